// Time zones, by the names that files and users give them.

export interface Zone {
  name: string;
  /** Minutes east of Greenwich that a clock may be at when it shows this: two as summer time ends, none as it begins. */
  offsetsAt: (clockUs: number) => number[];
  /** For a name such as CET, which people also use for the clocks of this place all year. */
  looselyFor?: string;
}

export const DAY_US = 86_400e6;
/** Standard time, summer time, the hours of the first, and a place that keeps both. */
const ABBREVIATIONS: [string, string, number, string?][] = [
  ['WET', 'WEST', 0, 'Europe/Lisbon'],
  ['GMT', 'BST', 0, 'Europe/London'],
  ['CET', 'CEST', 1, 'Europe/Berlin'],
  ['MEZ', 'MESZ', 1, 'Europe/Berlin'],
  ['EET', 'EEST', 2, 'Europe/Helsinki'],
  ['EST', 'EDT', -5, 'America/New_York'],
  ['CST', 'CDT', -6, 'America/Chicago'],
  ['MST', 'MDT', -7, 'America/Denver'],
  ['PST', 'PDT', -8, 'America/Los_Angeles'],
  ['AKST', 'AKDT', -9, 'America/Anchorage'],
  ['AEST', 'AEDT', 10, 'Australia/Sydney'],
  ['ACST', 'ACDT', 9.5, 'Australia/Adelaide'],
  ['NZST', 'NZDT', 12, 'Pacific/Auckland'],
  ['HST', '', -10],
  ['SAST', '', 2],
  ['MSK', '', 3],
  ['AWST', '', 8],
  ['JST', '', 9],
  ['KST', '', 9],
];
/** Chicago's, China's and Cuba's. */
const SHARED_ABBREVIATION = 'CST';
const OFFSET = /^(?:z|utc?|gmt)?(?: ?([+-]) ?(\d\d?)(?::?([0-5]\d)(?::00)?|(\.\d+))?h?)?$/i;
/** The ways in which running text names a zone, the most telling first. */
const MENTIONS = [
  /\b(?:Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada)(?:\/[\w+-]+){1,2}/i,
  /(?:utc|gmt) ?[+-] ?\d[\d:.]*(?<=\d)|(?<![\w:])[+-]\d\d:?\d\d\b/i,
  /\b[A-Z]{2,3}[TZ] ?\/ ?[A-Z]{2,3}[TZ]\b/,
  new RegExp(
    `utc(?![a-z])|(?<![a-z])(?:${ABBREVIATIONS.flatMap(([a, b]) => (b ? [a, b] : a)).join('|')})(?![a-z])`,
    'i',
  ),
  /(?<=[([])(?:[A-Z]{1,3}[SD]T|[A-Z]{2,3}T)(?=[)\]])|\b(?:[A-Z]\w{1,20} ){1,3}(?:Standard|Daylight|Summer) Time\b/,
];

export const UTC = fixedZone('UTC', 0);

function fixedZone(name: string, minutes: number): Zone {
  const offsets = [minutes];
  return { name, offsetsAt: () => offsets };
}

export function withPlainMinus(text: string): string {
  return text.replace(/[\u2010-\u2015\u2212]/g, '-');
}

export function zoneAtOffset(minutes: number): Zone | null {
  if (!(Math.abs(minutes) <= 14 * 60)) return null;
  const clock = new Date(60_000 * Math.abs(minutes)).toISOString().slice(11, 16);
  return minutes === 0 ? UTC : fixedZone(`UTC${minutes < 0 ? '-' : '+'}${clock}`, minutes);
}

/** For text such as UTC, GMT+1 or -05:00; null for any other. */
export function zoneOfOffset(text: string): Zone | null {
  return zoneAtOffset(minutesOf(text));
}

function minutesOf(text: string): number {
  const match = text === '' ? null : OFFSET.exec(withPlainMinus(text));
  if (!match) return NaN;
  const [, sign = '+', hours = '0', minutes = '0', fraction = '0'] = match;
  return Number(`${sign}1`) * (60 * (Number(hours) + Number(fraction)) + Number(minutes));
}

/** For an offset, an abbreviation, a pair such as CET/CEST, or a place. Null where it is none, or could be several. */
export function zoneNamed(text: string): Zone | null {
  const offset = zoneOfOffset(text);
  if (offset) return offset;
  const name = text.toUpperCase().replaceAll(' ', '');
  if (name === '' || name === SHARED_ABBREVIATION) return null;
  for (const [standard, summer, hours, place] of ABBREVIATIONS) {
    if (name === standard) return { ...fixedZone(name, 60 * hours), ...(place && { looselyFor: place }) };
    if (name === summer) return fixedZone(name, 60 * hours + 60);
    if (place && [`${standard}/${summer}`, `${summer}/${standard}`].includes(name)) return zoneOfPlace(place);
  }
  return text.includes('/') ? zoneOfPlace(text) : null;
}

/** The part of a heading or a note that names a zone, known or not. */
export function zoneMentionedIn(text: string): string | undefined {
  const plain = withPlainMinus(text.normalize('NFKC'));
  return MENTIONS.map((pattern) => pattern.exec(plain)?.[0]).find(Boolean);
}

function zoneOfPlace(place: string): Zone | null {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en', { timeZone: place, timeZoneName: 'longOffset' });
  } catch {
    return null;
  }
  const offsetAt = (timeUs: number): number => minutesOf(format.format(timeUs / 1000).replace(/^.* /, ''));
  // Asking is slow, and all but a few days of a year have one offset.
  const byDay = new Map<number, number[]>();
  return {
    name: place,
    offsetsAt(clockUs) {
      const day = Math.floor(clockUs / DAY_US);
      const near = byDay.get(day) ?? [...new Set([day - 1, day + 2].map((each) => offsetAt(each * DAY_US)))];
      byDay.set(day, near);
      return near.length === 1
        ? near
        : near.filter((minutes) => offsetAt(clockUs - 60e6 * minutes) === minutes);
    },
  };
}

/**
 * The moments at which clocks showed these times, or NaN where they skipped one. The hour that comes twice
 * as summer time ends is told apart by the order of the rows.
 */
export function momentsOf(clocksUs: number[], zones: Zone[]): number[] {
  const real = clocksUs.filter(Number.isFinite);
  const way = real[0] > real[real.length - 1] ? -1 : 1;
  let [lastUs, stepUs] = [NaN, NaN];
  return clocksUs.map((clockUs, row) => {
    if (Number.isNaN(clockUs)) return NaN;
    const choices = zones[row].offsetsAt(clockUs).map((minutes) => clockUs - 60e6 * minutes);
    if (choices.length === 0) return NaN;
    choices.sort((a, b) => way * (a - b));
    // A station that logs often may repeat a time, but an hourly one has moved on.
    const isPast = way * (choices[0] - lastUs) < 0 || (choices[0] === lastUs && !(stepUs < 3000e6));
    const timeUs = choices[isPast ? choices.length - 1 : 0];
    if (timeUs !== lastUs) stepUs = Math.abs(timeUs - lastUs);
    return (lastUs = timeUs);
  });
}
