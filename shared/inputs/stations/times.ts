import { numberOf, splitLine } from './cells.js';
import { wordsOf } from './headings.js';
import { clocksOf, dateOrderOf, type LoggedTime } from './logged-time.js';
import { type DateOrder, quoted, refuse, type StationContext } from './options.js';
import type { Table } from './table.js';
import {
  momentsOf,
  UTC,
  type Zone,
  zoneAtOffset,
  zoneMentionedIn,
  zoneNamed,
  zoneOfOffset,
} from './zones.js';

// From what the rows say of their time to moments.

export const ZONE_HEADING = /^(time ?zone|tz|zone|zeitzone|(utc|gmt|tz|time ?zone) ?offset)( \w+)?$/;
const NOTE_ON_ZONE =
  /time ?zone|zeitzone|\btz\b|offset|\b(times?|timestamps?|dates?|clock)\b|(utc|gmt) ?[+−-]/i;
/** The zone of a moment, such as that of the export, says nothing of the rows. */
const STAMP = /(?<![\d+−-])\d\d?:\d\d(:\d\d(\.\d+)?)? ?([AP]M )?\(?(Z|[A-Z]{3,4})?([+−-][\d:]+)?/g;
const LOCAL = /\b(local\w*|lokal\w*|ortszeit|lst|ldt|lt)\b/;
const MAX_ZONES = 50;
const NOWHERE: Zone = { name: '', offsetsAt: () => [] };

export interface Times {
  /** NaN where a row's time does not exist. */
  timesUs: number[];
  /** In words, with what it rests on. */
  zone: string;
  /** Where it matters. */
  dateOrder: DateOrder | null;
}

/** `zoneCells` are the rows' cells in a column of zones. */
export function settleTimes(
  table: Table,
  columns: number[],
  rows: { time: LoggedTime; zoneCell: string }[],
  context: StationContext,
): Times {
  const { options, nameOf, warn } = context;
  const { headings, units } = table;
  const heading = columns.map((column) => `${headings[column]} ${units[column]}`).join(' ');
  const times = rows.map(({ time }) => time);
  const dateOrder = times.every(({ order }) => order)
    ? null
    : (options.dateOrder ?? orderOfHeading(heading) ?? dateOrderOf(times, nameOf('dateOrder')));
  const clocksUs = clocksOf(times, dateOrder ?? 'dmy');

  const cure = `give ${nameOf('zone')}, such as Europe/Zurich or UTC+1`;
  const used = new Map<string, { zone: Zone; source: string }>();
  const zoneFor = (name: string, source: string): Zone => {
    const zone = used.get(name)?.zone ?? zoneNamed(name) ?? zoneOfCount(name);
    if (!zone)
      return refuse(`the zone ${quoted(name)} in ${source} is unknown, or could be several; ${cure}`);
    if (used.set(name, { zone, source }).size > MAX_ZONES) refuse(`the rows name too many zones; ${cure}`);
    return zone;
  };
  const ofHeading = zoneMentionedIn(heading) ?? zoneMentionedIn(wordsOf(headings[columns[0]] ?? ''));
  const ofPreamble = zonesOfPreamble(table.preamble);
  const zoneOfRest = (): Zone => {
    if (ofPreamble.length > 1)
      refuse(`the lines above the table name the zones ${ofPreamble.join(' and ')}; ${cure}`);
    if (ofPreamble.length > 0) return zoneFor(ofPreamble[0], 'the lines above the table');
    if (LOCAL.test(wordsOf(heading))) refuse(`the times are local; ${cure}`);
    warn(`the times have no zone, and are taken as UTC; if they are not, ${cure}`);
    used.set('', { zone: UTC, source: '' });
    return UTC;
  };
  // A few garbled cells cost their own rows only.
  const names = [...new Set(times.map(({ zone }) => zone))].slice(0, MAX_ZONES);
  const unknown = new Set(names.filter((name) => name !== '' && !options.zone && !zoneNamed(name)));
  const isGarbled = times.filter(({ zone }) => unknown.has(zone)).length < times.length / 10;
  let rest: Zone | undefined;
  const zones = rows.map(({ time, zoneCell }) => {
    if (isGarbled && unknown.has(time.zone)) return NOWHERE;
    // The user's zone settles a name such as CST, but cannot overrule an offset.
    if (time.zone && (!options.zone || zoneOfOffset(time.zone))) return zoneFor(time.zone, 'the times');
    if (options.zone) return zoneFor(options.zone, nameOf('zone'));
    if (ofHeading) return zoneFor(ofHeading, 'the heading');
    return zoneCell ? zoneFor(zoneCell, 'a column') : (rest ??= zoneOfRest());
  });

  for (const { zone, source } of used.values()) {
    const place = source !== 'the times' && zone.looselyFor ? zoneNamed(zone.looselyFor) : null;
    const differs = (clockUs: number, row: number): boolean =>
      zones[row] === zone && clockUs >= 0 && !place?.offsetsAt(clockUs).includes(zone.offsetsAt(clockUs)[0]);
    if (place && clocksUs.some(differs))
      warn(
        `${zone.name} is taken as standard time all year; if the clock keeps summer time, give ${nameOf('zone')} ${place.name}`,
      );
  }
  const told = [...used.values()].map(
    ({ zone, source }) => `${zone.name}, ${source ? `from ${source}` : 'assumed'}`,
  );
  return { timesUs: momentsOf(clocksUs, zones), zone: [...new Set(told)].join('; '), dateOrder };
}

function orderOfHeading(heading: string): DateOrder | undefined {
  if (/\byy[-/.]mm?[-/.]d/i.test(heading)) return 'ymd';
  return /dd?[-/.]mm?/i.test(heading) ? 'dmy' : /mm?[-/.]dd?/i.test(heading) ? 'mdy' : undefined;
}

/** An offset as a bare number, whose size shows whether it counts hours, minutes or seconds. */
function zoneOfCount(text: string): Zone | null {
  const count = numberOf(text.replace(/(?<=\d)[,.'\s](?=\d00$)/, ''));
  const minutes = Math.abs(count) <= 14 ? 60 * count : Math.abs(count) <= 14 * 60 ? count : count / 60;
  return minutes % 15 === 0 ? zoneAtOffset(minutes) : null;
}

/** The names of the zones that titles and notes state for the rows. */
function zonesOfPreamble(preamble: string[]): string[] {
  const lines = preamble.map((line) => line.slice(0, 1000));
  // Open-Meteo names a place too, but keeps to this one offset through a change of the clocks.
  for (const [at, line] of lines.entries()) {
    const delimiter = /[\t;|,]/.exec(line)?.[0] ?? ' ';
    const column = splitLine(line, delimiter).findIndex((cell) => wordsOf(cell) === 'utc offset seconds');
    const below = lines.slice(at + 1).map((each) => splitLine(each, delimiter).at(column) ?? '');
    const offsets = below.flatMap((cell) => zoneOfCount(cell)?.name ?? []);
    if (column >= 0 && offsets.length > 0) return [...new Set(offsets)];
  }
  const mentions = lines.flatMap((line, at) => {
    const isUnderHeading = /time ?zone/i.test(lines[at - 1] ?? '') && line.includes('/');
    if (!NOTE_ON_ZONE.test(line.replaceAll('_', ' ')) && !isUnderHeading) return [];
    const count =
      /(?:time[ _]?zone|(?:utc|gmt)[ _]?offset)[a-z_ ()]*[:=,;\t] *"?([+−-]?[\d.]+)(?![\d:])/i.exec(line);
    // "wet", "west" and "est" are words too.
    const note = line
      .replace(STAMP, '')
      .replace(/(utc|gmt)[ _]?offset/gi, '')
      .replace(/\b([Ww]es?t|[Ee]st)\b/g, '');
    const name = zoneMentionedIn(note) ?? (count ? zoneOfCount(count[1])?.name : undefined);
    // As in "times are local, not UTC".
    return name === undefined || (name === 'UTC' && /\bnot?\W+utc/i.test(note)) ? [] : name;
  });
  const places = mentions.filter((name) => name.includes('/'));
  // A note that the times are in UTC holds, wherever the station stands.
  const named = places.length > 0 && !mentions.some((name) => zoneNamed(name) === UTC) ? places : mentions;
  return [...new Set(named.map((name) => zoneNamed(name)?.name ?? name))];
}
