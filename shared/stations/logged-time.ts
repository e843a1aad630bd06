import { GorelikError } from '../errors.js';
import { LATEST_US, parseTime } from '../time.js';

// Times as loggers and spreadsheets write them.

/** What a cell says, before the file has settled the order of day and month, and the zone. */
export interface LoggedTime {
  text: string;
  /** Year, month and day: one reading of the date, or two where day and month may be either way round. */
  dates: { dayFirst: number[]; monthFirst: number[] };
  clockUs: number;
  zoneMinutes: number | null;
}

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? */;
const CLOCK = /(?:^|[t ,_]+| at )(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? *(?:([ap])\.?m\.?)? *(.*)$/;
const ZONE = /^(?:z|utc|gmt)?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?$/;
const COMPACT = /^((?:19|20|21)\d\d)(\d\d)(\d\d)t?(\d\d)(\d\d)?(\d\d)?(z|[+-]\d{4})?$/;
/** Spreadsheets count days from 30 December 1899. */
const SPREADSHEET_DAYS_TO_1970 = 25_569;
const DAY_US = 86_400e6;

/** Minutes east of Greenwich for text such as UTC, GMT+1 or -05:00; null for any other. */
export function zoneMinutesOf(text: string): number | null {
  const match = text === '' ? null : ZONE.exec(text);
  if (!match) return null;
  const [, sign = '+', hours = '0', minutes = '0'] = match;
  return Number(`${sign}1`) * (60 * Number(hours) + Number(minutes));
}

/** Null where the text is no time. */
export function readLoggedTime(text: string): LoggedTime | null {
  const plain = text.normalize('NFKC').toLowerCase().trim().replace(WEEKDAY, '');
  const compact = COMPACT.exec(plain);
  if (compact) {
    const [, year, month, day, hour, minute = '00', second = '00', zone = ''] = compact;
    return readLoggedTime(`${year}-${month}-${day} ${hour}:${minute}:${second}${zone}`);
  }
  if (/^\d+([.,]\d+)?$/.test(plain)) return fromCount(text, Number(plain.replace(',', '.')));

  const clock = CLOCK.exec(plain);
  // A spreadsheet leaves the clock out at midnight.
  const dates = datesOf(clock ? plain.slice(0, clock.index) : plain);
  if (!dates) return null;
  const [, hour = '0', minute = '0', second = '0', fraction = '0', half = '', zone = ''] = clock ?? [];
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  const seconds = 3600 * hours + 60 * Number(minute) + Number(second) + Number(fraction.replace(',', '.'));
  const zoneMinutes = zoneMinutesOf(zone);
  if (seconds > 86_400 || Number(minute) > 59 || (zone !== '' && zoneMinutes === null)) return null;
  return { text, dates, clockUs: Math.round(1e6 * seconds), zoneMinutes };
}

/** Seconds or milliseconds since 1970, or a spreadsheet's days. */
function fromCount(text: string, count: number): LoggedTime | null {
  const dates = { dayFirst: [1970, 1, 1], monthFirst: [1970, 1, 1] };
  if (count > SPREADSHEET_DAYS_TO_1970 && count < 1e5) {
    const clockUs = 1e6 * Math.round((count - SPREADSHEET_DAYS_TO_1970) * 86_400);
    return { text, dates, clockUs, zoneMinutes: null };
  }
  const clockUs = Math.round(count * (count < 1e11 ? 1e6 : 1e3));
  return count > 1e8 ? { text, dates, clockUs, zoneMinutes: 0 } : null;
}

function datesOf(text: string): LoggedTime['dates'] | null {
  const parts = text
    .replace(/(?<=\d)(st|nd|rd|th)\b/, '')
    .replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3')
    .split(/[-/., 年月日]+/)
    .filter(Boolean);
  if (parts.length !== 3) return null;
  const named = parts.findIndex((part) => MONTHS.includes(part.slice(0, 3)));
  const [a, b, c] = parts.map((part, at) => (at === named ? MONTHS.indexOf(part.slice(0, 3)) + 1 : +part));
  if (![a, b, c].every(Number.isInteger)) return null;
  const only = (date: number[]) => ({ dayFirst: date, monthFirst: date });
  if (a > 31) return only([a, b, c]);
  const year = c < 100 ? c + (c < 70 ? 2000 : 1900) : c;
  if (named === 0) return only([year, a, b]);
  if (named === 1 || text.includes('.')) return only([year, b, a]);
  return { dayFirst: [year, b, a], monthFirst: [year, a, b] };
}

/**
 * Microseconds since 1970, or NaN for a day that does not exist. Unless `order` is given, day and month are
 * taken the way round that makes more of the dates real, or else puts them far closer together.
 */
export function settleTimes(
  times: LoggedTime[],
  zoneMinutes: number,
  order?: keyof LoggedTime['dates'],
): number[] {
  const midnightsUs = new Map<string, number>();
  const readAs = (way: keyof LoggedTime['dates']): number[] =>
    times.map((time) => {
      const date = time.dates[way].map((part) => String(part).padStart(2, '0')).join('-');
      const midnightUs = midnightsUs.get(date) ?? parseTime(`${date}T00:00:00Z`) ?? NaN;
      midnightsUs.set(date, midnightUs);
      const timeUs = midnightUs + time.clockUs - 60e6 * (time.zoneMinutes ?? zoneMinutes);
      return timeUs >= 0 && timeUs < LATEST_US ? timeUs : NaN;
    });
  if (order) return readAs(order);
  const ways = [readAs('dayFirst'), readAs('monthFirst')];
  const differing = ways[0].findIndex((timeUs, at) => !Object.is(timeUs, ways[1][at]));
  if (differing < 0) return ways[0];
  const real = ways.map((way) => way.filter(Number.isFinite).sort((a, b) => a - b));
  if (real[0].length !== real[1].length) return ways[real[0].length > real[1].length ? 0 : 1];
  const [dayFirstUs, monthFirstUs] = real.map((way) => way[way.length - 1] - way[0]);
  if (Math.abs(dayFirstUs - monthFirstUs) > 20 * DAY_US) return ways[dayFirstUs < monthFirstUs ? 0 : 1];
  throw new GorelikError(
    'bad_recording',
    `${JSON.stringify(times[differing].text)} may have the day or the month first; write dates as 2026-01-15, or head the column "time (dd/mm/yyyy)" or "time (mm/dd/yyyy)"`,
  );
}
