import { parse } from 'csv-parse/sync';
import { quantile } from '../dsp/statistics.js';
import { GorelikError } from '../errors.js';
import type { StationReading } from '../messaging/messages.generated.js';
import { readLoggedTime, settleTimes, zoneMinutesOf } from './logged-time.js';
import { HUMIDITY_PCT, TEMPERATURE_C, unitFault } from './readings.js';

const SEPARATORS = ['\t', ';', '|', ',', ' '];
const HEADER_WITHIN_LINES = 100;
/** Matched against a heading's words, in lower case. */
const HEADINGS = {
  time: /^(utc |local |obs\w* )?(time|date|datetime|timestamp|utc|valid|epoch|unix)\b/,
  temperature: /\b(temp|temperature|airtemp|airtc|tair|tmp[cf])\b|^ta?( [ckf])?$/,
  humidity: /\b(humidity|hum|rh|relh)\b/,
};
/** Stations log many temperatures and humidities, and only those of the air outside will do. */
const NOT_THE_AIR =
  /\b(dew\w*|wet|indoor|inside|soil|ground|road|surface|grass|water|panel|apparent|feels|min|max|hi|high|low|absolute|specific|std|flag|qc)\b|^in | in$/;

interface Columns {
  /** One, or a date and a clock. */
  time: number[];
  temperature: number;
  humidity: number | undefined;
}

export interface StationTable {
  /** In order of time, one for each moment. */
  readings: StationReading[];
  /** The line that names the columns. */
  header: string;
}

/** Reads a weather station's table, however it was saved. Rows that cannot be used are left out with a warning. */
export function readStationTable(text: string, warn: (message: string) => void): StationTable {
  const lines = text.split(/\r\n|\r|\n/);
  const { at, delimiter, headings, columns } = findHeader(lines);
  const rows = lines.slice(at + 1).flatMap((line, index) => {
    const cells = cellsOf(line, delimiter);
    if (cells.every((cell) => cell === '') || line.startsWith('#') || line === lines[at]) return [];
    // With spaces between the cells, a time's own spaces have cut it up.
    if (delimiter === ' ' && cells.length > headings.length) {
      const [first] = columns.time;
      cells.splice(first, 0, cells.splice(first, cells.length - headings.length + 1).join(' '));
    }
    const isWhole = cells.slice(headings.length).every((cell) => cell === '');
    return {
      place: `line ${at + index + 2}`,
      line,
      time: isWhole ? readLoggedTime(columns.time.map((column) => cells[column]).join(' ')) : null,
      temperatureC: numberOf(cells.at(columns.temperature)),
      humidityPct: columns.humidity === undefined ? NaN : numberOf(cells.at(columns.humidity)),
    };
  });
  const timed = rows.flatMap(({ time, ...row }) => (time ? { ...row, time } : []));
  const usual = (values: number[]): number => quantile(values.filter(Number.isFinite), 0.5);
  const fault =
    headingFault(headings[columns.temperature]) ??
    unitFault(usual(timed.map((row) => row.temperatureC)), usual(timed.map((row) => row.humidityPct)));
  if (fault) throw new GorelikError('bad_recording', fault);

  const timeHeading = columns.time.map((column) => headings[column].toLowerCase()).join(' ');
  const hasBareTimes = timed.some(({ time }) => time.zoneMinutes === null);
  const timesUs = settleTimes(
    timed.map(({ time }) => time),
    hasBareTimes ? zoneOfHeading(timeHeading, warn) : 0,
    /dd?[-/.]mm?/.test(timeHeading) ? 'dayFirst' : /mm?[-/.]dd?/.test(timeHeading) ? 'monthFirst' : undefined,
  );
  const byTime = new Map<number, StationReading>();
  const used = new Set<string>();
  timed.forEach(({ place, temperatureC, humidityPct }, index) => {
    const timeUs = timesUs[index];
    if (Number.isNaN(timeUs) || !isWithin(temperatureC, TEMPERATURE_C)) return;
    const relativeHumidityPct = isWithin(humidityPct, HUMIDITY_PCT) ? humidityPct : null;
    byTime.set(timeUs, { timeUs, temperatureC, relativeHumidityPct });
    used.add(place);
  });
  // Rows of units under the header have no digits, and are no fault.
  const unused = rows.filter(({ place, line }) => !used.has(place) && /\d/.test(line));
  if (unused.length > 0) {
    const first = `${unused[0].place}: ${JSON.stringify(unused[0].line.slice(0, 80))}`;
    if (byTime.size === 0)
      throw new GorelikError('bad_recording', `no row has both a time and a temperature (${first})`);
    warn(`left out ${unused.length} of ${rows.length} rows, with no time or no temperature (${first})`);
  }
  return { readings: [...byTime.values()].sort((a, b) => a.timeUs - b.timeUs), header: lines[at] };
}

function findHeader(lines: string[]): {
  at: number;
  delimiter: string;
  headings: string[];
  columns: Columns;
} {
  for (const [at, line] of lines.slice(0, HEADER_WITHIN_LINES).entries()) {
    for (const delimiter of SEPARATORS) {
      const headings = cellsOf(line.replace(/^# */, ''), delimiter);
      // A title can name a time and a temperature too, but no times stand under it.
      const next = lines.slice(at + 1, at + 6).filter((below) => /[^\s,;"|]/.test(below));
      if (next.some((below) => SEPARATORS.some((other) => namesColumns(cellsOf(below, other))))) continue;
      if (namesColumns(headings)) return { at, delimiter, headings, columns: columnsOf(headings) };
    }
  }
  throw new GorelikError(
    'bad_recording',
    'no line names a time and a temperature; the header should be time,temperature_c,relative_humidity_pct',
  );
}

function wordsOf(heading: string): string {
  return heading
    .normalize('NFKC')
    .replace(/(?<=[a-z]{2})(?=[A-Z][a-z])/g, ' ')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim();
}

function matching(headings: string[], pattern: RegExp): number[] {
  return [...headings.keys()].filter((column) => {
    const words = wordsOf(headings[column]);
    return pattern.test(words) && !NOT_THE_AIR.test(words);
  });
}

function namesColumns(headings: string[]): boolean {
  const times = matching(headings, HEADINGS.time);
  return times.length > 0 && matching(headings, HEADINGS.temperature).some((at) => !times.includes(at));
}

function columnsOf(headings: string[]): Columns {
  const only = (pattern: RegExp, ownName: string): number | undefined => {
    const found = matching(headings, pattern);
    const own = found.find((column) => wordsOf(headings[column]) === wordsOf(ownName));
    if (own !== undefined || found.length < 2) return own ?? found.at(0);
    const names = found.map((column) => JSON.stringify(headings[column])).join(' and ');
    throw new GorelikError(
      'bad_recording',
      `${names} could each be the air's; head the right one ${ownName}`,
    );
  };
  const times = matching(headings, HEADINGS.time);
  const date = times.find((column) => /^date\b(?! time)/.test(wordsOf(headings[column])));
  const clock = times.find((column) => /^time\b(?! zone)/.test(wordsOf(headings[column])));
  return {
    time: date !== undefined && clock !== undefined ? [date, clock] : [times[0]],
    temperature: only(HEADINGS.temperature, 'temperature_c') ?? 0,
    humidity: only(HEADINGS.humidity, 'relative_humidity_pct'),
  };
}

function cellsOf(line: string, delimiter: string): string[] {
  const options = { delimiter, relax_quotes: true, trim: delimiter !== ' ', skip_records_with_error: true };
  const cells = line.includes('"') ? (parse(line, options).at(0) ?? []) : line.split(delimiter);
  const trimmed = cells.map((cell) => cell.trim());
  return delimiter === ' ' ? trimmed.filter(Boolean) : trimmed;
}

/** NaN for a cell that is empty, or marked as missing in any way. No air's numbers reach the thousands. */
function numberOf(cell = ''): number {
  const plain = cell
    .normalize('NFKC')
    .replace(/^'|\s*(%|[°o\uFFFD]?\s?c)$/gi, '')
    .replace(/^[−–]/, '-')
    .replace(/^\((.+)\)$|^(.+)-$/, '-$1$2')
    .replace(',', '.');
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
}

function isWithin(value: number, { lowest, highest }: typeof TEMPERATURE_C): boolean {
  return value >= lowest && value <= highest;
}

function headingFault(heading: string): string | null {
  const unit = /\b(?:(k|kelvins?)|f|degf|tmpf|fahrenheit)\b/.exec(wordsOf(heading));
  if (!unit) return null;
  return `${JSON.stringify(heading)} is in ${unit[1] ? 'kelvins' : 'degrees Fahrenheit'}; give degrees Celsius`;
}

function zoneOfHeading(heading: string, warn: (message: string) => void): number {
  const stated = zoneMinutesOf(/(?:utc|gmt)(?: ?[+-][\d:]+)?/.exec(heading)?.[0] ?? '');
  if (stated !== null) return stated;
  const cure = 'head the column with its zone, such as "time (UTC+01:00)"';
  if (heading.includes('local')) throw new GorelikError('bad_recording', `the times are local; ${cure}`);
  warn(`the times have no zone, and are taken as UTC; if they are not, ${cure}`);
  return 0;
}
