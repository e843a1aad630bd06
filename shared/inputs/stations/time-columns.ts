import { wordsOf } from './headings.js';
import { type LoggedTime, readLoggedTime } from './logged-time.js';
import { columnsCalled, columnsMatching } from './table.js';
import { DAY_US, zoneMentionedIn } from './zones.js';

// Which columns tell a row's time.

type Cells = (string | undefined)[];

const NAMES =
  /\b(\w*time|\w*date|timestamp|utc|valid|epoch|unix|ts|dt|datum|\w*zeit|zeitstempel|fecha|hora|heure|last (changed|updated)|(created|observed|recorded) at)\b/;
const OTHER_TIMES =
  /\b(sunrise|sunset|max|min|hi|high|low|gust|zone|offset|up ?time|run ?time|elapsed|lightning)\b/;
const PARTS = [
  /^(y|yy|yyyy|yr|year|jahr)$/,
  /^(m|mm|mo|mon|month|monat)$/,
  /^(d|dd|dy|day|tag)$/,
  /^(h|hh|hr|hour|stunde|time|hhmm)$/,
  /^(mi|mm|mn|min|minutes?)$/,
  /^(ss|sec|seconds?)$/,
].map((part) => new RegExp(part.source.replace('$', '( utc| gmt| lst| local)?$')));
const [HOUR, MINUTE] = [PARTS[3], PARTS[4]];
const DAY_OF_YEAR = /^(doy|day of year|j ?day|julian day|yday)$/;
const MAX_CANDIDATES = 12;
const QUARTER_HOUR_US = 900e6;

export function namesTime(headings: string[]): boolean {
  return namedColumns(headings).length > 0 || partColumns(headings).length > 0;
}

function namedColumns(headings: string[]): number[] {
  return columnsMatching(headings, NAMES).filter((column) => !OTHER_TIMES.test(wordsOf(headings[column])));
}

/** Year, month, day and what there is of the clock. */
function partColumns(headings: string[]): number[] {
  const columns: number[] = [];
  const byDay =
    columnsMatching(headings, DAY_OF_YEAR).length > 0 && columnsMatching(headings, PARTS[1]).length === 0;
  const parts = byDay ? [PARTS[0], DAY_OF_YEAR, ...PARTS.slice(3)] : PARTS;
  for (const part of parts) {
    const column = columnsMatching(headings, part).find((each) => !columns.includes(each));
    if (column !== undefined) columns.push(column);
    else if (parts.indexOf(part) < parts.indexOf(HOUR)) return [];
  }
  return columns;
}

/** The columns that the user lists, or none if one of them is not there. */
export function listedColumns(headings: string[], list: string): number[] {
  const whole = list.includes(',') && !/\p{L}/u.test(list) ? [] : columnsCalled(headings, list);
  const found =
    whole.length > 0 ? [whole] : list.split(',').map((name) => columnsCalled(headings, name.trim()));
  return found.every((columns) => columns.length === 1) ? found.flat() : [];
}

/** What reads a row's time from these columns: one that has it all, a date and a clock, or its parts. */
export function timeReader(headings: string[], columns: number[]): (cells: Cells) => LoggedTime | null {
  const words = columns.map((column) => wordsOf(headings[column]));
  const isDayOfYear = DAY_OF_YEAR.test(words.at(1) ?? '');
  const dateColumns = isDayOfYear ? 2 : columns.length > 3 || PARTS[0].test(words[0]) ? 3 : 1;
  return (cells) => {
    const texts = columns.map((column) => cells[column] ?? '');
    const date = dateColumns === 1 ? texts[0] : dateOf(texts.slice(0, dateColumns));
    const clock = texts.slice(dateColumns);
    if (clock.length === 0) return readLoggedTime(date);
    // A spreadsheet gives a date a midnight, and a clock a day.
    const day = readLoggedTime(date.replace(/[T ]0?0:00(:00(\.0+)?)?Z?$| 12:00(:00)? AM$/i, ''));
    const time = readLoggedTime(`1970-01-01 ${clockOf(clock, words[dateColumns])}`);
    if (!day || !time || day.clockUs % DAY_US !== 0) return null;
    return { ...day, text: texts.join(' '), clockUs: day.clockUs + time.clockUs, zone: time.zone };
  };
}

/** Of a year, a month and a day, or a year and its day. */
function dateOf([year, ...rest]: string[]): string {
  const fullYear = year.length === 2 ? `20${year}` : year;
  if (rest.length > 1) return [fullYear, ...rest].join('-');
  const day = new Date(Date.UTC(Number(fullYear), 0, Number(rest[0])));
  return Number.isInteger(Number(rest[0])) && day.getUTCFullYear() === Number(fullYear)
    ? day.toISOString().slice(0, 10)
    : '';
}

function clockOf(parts: string[], heading: string): string {
  const joined = (numbers: (string | number)[]): string =>
    numbers.map((part) => String(part).padStart(2, '0')).join(':');
  const [first] = parts;
  if (!/^\d+$/.test(first)) {
    if (!/^0[.,]\d+$/.test(first)) return parts.join(' ').replace(/^1899-12-3[01][T ]/, '') || 'none';
    const seconds = Math.round(86_400 * Number(first.replace(',', '.')));
    return joined([Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60]);
  }
  if (MINUTE.test(heading))
    return joined([Math.floor(Number(first) / 60), Number(first) % 60, ...parts.slice(1)]);
  if (parts.length > 1) return joined(parts);
  if (first.length <= 2 && !heading.includes('hhmm')) return joined([first, 0]);
  return joined(first.padStart(first.length > 4 ? 6 : 4, '0').match(/\d\d/g) ?? []);
}

/** None where no column holds times. Of a local time and the same in a stated zone, the second is taken. */
export function findTimeColumns(headings: string[], sample: Cells[], prefersZoned: boolean): number[] {
  const timesIn = (columns: number[]): (LoggedTime | null)[] => sample.map(timeReader(headings, columns));
  const holdsTimes = (columns: number[]): boolean => columns.length > 0 && timesIn(columns).some(Boolean);
  const named = namedColumns(headings).slice(0, MAX_CANDIDATES);
  // Any number could be a count of seconds or days, so a column without a name needs a written date.
  const written = [...headings.keys()].filter((column) =>
    sample.some(
      ({ [column]: cell = '' }) => /\d[-/ .]\w+[-/ .,]+\d|\d{6} \d{6}/.test(cell) && readLoggedTime(cell),
    ),
  );
  const dated = named.filter((column) => holdsTimes([column]));
  const choices = (dated.length > 0 ? dated : written.slice(0, MAX_CANDIDATES)).map((column) => {
    if (timesIn([column]).some((time) => time && time.clockUs % DAY_US !== 0)) return [column];
    const isWritten = (other: number): boolean =>
      sample.some((cells) => /^\d\d?:\d\d/.test(cells[other] ?? ''));
    const distance = (other: number): number => Math.abs(other - column - 0.75);
    const clock = [
      ...named,
      ...columnsMatching(headings, HOUR).slice(0, MAX_CANDIDATES),
      ...[column + 1].filter(isWritten),
    ]
      .filter((other) => !dated.includes(other) && holdsTimes([column, other]))
      .sort((a, b) => distance(a) - distance(b))
      .at(0);
    if (clock === undefined) return [column];
    return [column, clock, ...(isWritten(clock) ? [] : columnsMatching(headings, MINUTE).slice(0, 1))];
  });
  const parts = partColumns(headings);
  if (holdsTimes(parts)) choices.push(parts);
  const hasClock = (columns: number[]): boolean =>
    timesIn(columns).some((time) => time && time.clockUs % DAY_US);
  const first = choices.find(hasClock) ?? choices.at(0) ?? [];
  if (!prefersZoned || first.length === 0) return first;

  const firstTimes = timesIn(first);
  const isZonedTwin = (columns: number[]): boolean => {
    const isHeaded = columns.some((column) => zoneMentionedIn(headings[column]));
    const pairs = timesIn(columns).flatMap((time, row) =>
      time && firstTimes[row] ? [[time, firstTimes[row]]] : [],
    );
    return (
      pairs.length > 0 &&
      pairs.every(
        ([a, b]) =>
          (isHeaded || a.zone) && (Math.abs(a.clockUs - b.clockUs) + 60e6) % QUARTER_HOUR_US < 120e6,
      )
    );
  };
  return [first, ...choices.filter(hasClock)].find(isZonedTwin) ?? first;
}
