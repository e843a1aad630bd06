import { LATEST_US, parseTime } from '../../system/time.js';
import { DATE_ORDERS, type DateOrder, quoted, refuse } from './options.js';
import { DAY_US, withPlainMinus } from './zones.js';

// Times as loggers and spreadsheets write them.

/** What a cell says, before the file has settled the order of day and month, and the zone. */
export interface LoggedTime {
  text: string;
  /** Its three numbers, as they stand. */
  date: number[];
  /** Where the date itself shows it. */
  order: DateOrder | null;
  clockUs: number;
  /** As written, or empty. */
  zone: string;
}

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? */i;
const CLOCK =
  /(?:^|[t ,_-]+| at )(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? *(?:([ap])(?:\.? ?m\.?)?(?![a-z]))? *(.*)$/i;
const COMPACT = /^((?:19|20|21)\d\d)(\d\d)(\d\d)[t _-]?(\d\d):?(\d\d)?(\d\d)?(?:[.,]0+)?(z|[+-]\d{4})?$/i;
const SHORT_COMPACT = /^(\d\d)(\d\d)(\d\d) (\d\d)(\d\d)(\d\d)$/;
/** An offset, with any name beside it, or else a name alone. */
const ZONE =
  /^(?:((?:utc|gmt)? ?[+-][\d:]+|z)(?: ?[[(]?[a-z/_ ]+[\])]?)?|\(?([a-z]{2,5}|[a-z]+\/[\w/+-]+)\)?|)$/i;
/** Spreadsheets count days from 30 December 1899. */
const SPREADSHEET_DAYS_TO_1970 = 25_569;
const MAX_CHARACTERS = 80;

/** Null where the text is no time. */
export function readLoggedTime(text: string): LoggedTime | null {
  if (text.length > MAX_CHARACTERS) return null;
  const plain = withPlainMinus(text.normalize('NFKC')).trim().replace(/^'/, '').replace(WEEKDAY, '');
  const compact = COMPACT.exec(plain) ?? SHORT_COMPACT.exec(plain);
  if (compact) {
    const [, year, month, day, hour, minute = '00', second = '00', zone = ''] = compact;
    return readLoggedTime(`${year.padStart(4, '20')}-${month}-${day} ${hour}:${minute}:${second}${zone}`);
  }
  if (/^(?!(19|20)\d{6}$)\d+([.,]\d+)?$/.test(plain)) return fromCount(text, Number(plain.replace(',', '.')));

  const clock = CLOCK.exec(plain);
  // A spreadsheet leaves the clock out at midnight.
  const date = dateOf((clock ? plain.slice(0, clock.index) : plain).toLowerCase());
  const [, hour = '0', minute = '0', second = '0', fraction = '0', half = '', rest = ''] = clock ?? [];
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const seconds = 3600 * hours + 60 * Number(minute) + Number(second) + Number(fraction.replace(',', '.'));
  const zone = ZONE.exec(rest.replace(/^(h|uhr)$/i, ''));
  if (!date || !zone || seconds > 86_400 || Number(minute) > 59) return null;
  return { text, ...date, clockUs: Math.round(1e6 * seconds), zone: zone.at(1) ?? zone.at(2) ?? '' };
}

/** A spreadsheet's days, or seconds since 1970, or thousandths, millionths or billionths of them. */
function fromCount(text: string, count: number): LoggedTime | null {
  const epoch = { text, date: [1970, 1, 1], order: 'ymd' as const };
  if (count > SPREADSHEET_DAYS_TO_1970 && count < 1e5)
    return { ...epoch, clockUs: 1e6 * Math.round((count - SPREADSHEET_DAYS_TO_1970) * 86_400), zone: '' };
  const perSecond = [1, 1e3, 1e6, 1e9].find((each) => count / each < 1e11);
  return count > 1e8 && perSecond
    ? { ...epoch, clockUs: Math.round(count * (1e6 / perSecond)), zone: 'Z' }
    : null;
}

function dateOf(text: string): Pick<LoggedTime, 'date' | 'order'> | null {
  const parts = text
    .replace(/(?<=\d)(st|nd|rd|th)\b/, '')
    .replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3')
    .split(/[-/., 年月日]+/)
    .filter(Boolean);
  if (parts.length !== 3) return null;
  const named = parts.findIndex((part) => MONTHS.includes(part.slice(0, 3)));
  const date = parts.map((part, at) => (at === named ? MONTHS.indexOf(part.slice(0, 3)) + 1 : +part));
  if (!date.every(Number.isInteger)) return null;
  return { date, order: date[0] > 31 ? 'ymd' : named === 0 ? 'mdy' : named === 1 ? 'dmy' : null };
}

/** What the clock showed, in microseconds since 1970, or NaN for a day that does not exist. */
export function clocksOf(times: LoggedTime[], usual: DateOrder): number[] {
  const midnightsUs = new Map<string, number>();
  return times.map(({ date, order, clockUs }) => {
    const [year, month, day] = ['y', 'm', 'd'].map((part) => date[(order ?? usual).indexOf(part)]);
    const fullYear = year < 100 ? year + (year < 70 ? 2000 : 1900) : year;
    const iso = [fullYear, month, day].map((part) => String(part).padStart(2, '0')).join('-');
    const midnightUs = midnightsUs.get(iso) ?? parseTime(`${iso}T00:00:00Z`) ?? NaN;
    midnightsUs.set(iso, midnightUs);
    return midnightUs + clockUs >= 0 && midnightUs + clockUs < LATEST_US ? midnightUs + clockUs : NaN;
  });
}

/**
 * The order that makes more of the dates real, or else puts them far closer together. Null where the dates
 * read the same in any. `option` is how the user can say.
 */
export function dateOrderOf(times: LoggedTime[], option: string): DateOrder | null {
  const [dmy, mdy, ymd] = DATE_ORDERS.map((order) => {
    const clocksUs = clocksOf(times, order);
    const real = Float64Array.from(clocksUs.filter(Number.isFinite)).sort();
    return { order, clocksUs, count: real.length, spanUs: real[real.length - 1] - real[0] };
  });
  const beats = (a: typeof dmy, b: typeof dmy): boolean =>
    a.count > b.count || (a.count === b.count && b.spanUs - a.spanUs > 20 * DAY_US);
  // Few put a short year first, and those who write dots put the day first, so either needs evidence.
  if (beats(ymd, dmy) && beats(ymd, mdy)) return 'ymd';
  if (beats(mdy, dmy)) return 'mdy';
  if (beats(dmy, mdy) || times.every(({ text, order }) => order ?? /^\D*\d+\./.test(text))) return 'dmy';
  const differing = times.find((_, at) => !Object.is(dmy.clocksUs[at], mdy.clocksUs[at]));
  if (!differing) return null;
  return refuse(`${quoted(differing.text)} may have the day or the month first; give ${option} dmy or mdy`);
}
