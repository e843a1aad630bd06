import { GorelikError } from '../../../system/errors.js';
import { LIMITS } from '../../../system/limits.js';
import { sizeOf, type StoredType, type StoredVariable, textOf } from './file.js';

// What the netCDF user guide and CF say that stored numbers mean.

/** What the library leaves in a value that was never written. Bytes have none. */
const DEFAULT_FILLS: Partial<Record<StoredType, number>> = {
  i2: -32767,
  u2: 65535,
  i4: -2147483647,
  u4: 4294967295,
  i8: -(2 ** 63),
  u8: 2 ** 64,
};
/** The default fill of floats is 9.97e36, and it outlives a saving under another `_FillValue`. */
const FILLED = 1e30;

const UNITS_US: [RegExp, number][] = [
  [/^(days?|d)$/, 86_400e6],
  [/^(hours?|hrs?|h)$/, 3600e6],
  [/^(minutes?|mins?)$/, 60e6],
  [/^(seconds?|secs?|s)$/, 1e6],
  [/^(milliseconds?|msecs?|ms)$/, 1e3],
  [/^(microseconds?|usecs?|us)$/, 1],
  [/^(nanoseconds?|nsecs?|ns)$/, 1e-3],
];
const TIME_UNITS =
  /^(\w+) +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[t ]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? *(?:z|utc|gmt)?(?:([+-]?)(\d\d?)(?::?(\d\d))?)?$/;
/** Before it, the standard calendar is the Julian one. */
const FIRST_GREGORIAN_YEAR = 1583;

/** The stored numbers of a whole variable, or of one index of one axis, if they fit in memory. */
export function storedValues(variable: StoredVariable, at?: { axis: number; index: number }): Float64Array {
  const size = sizeOf(variable.shape.filter((_, axis) => axis !== at?.axis));
  if (size > LIMITS.windowSamples) throw new GorelikError('too_large', `${variable.name} has ${size} values`);
  if (variable.type === 'text') throw new GorelikError('bad_recording', `${variable.name} holds no numbers`);
  return variable.read(at);
}

export function isPacked(variable: StoredVariable): boolean {
  return !variable.type.startsWith('f') && variable.attribute('scale_factor').length > 0;
}

/** Makes a function that unpacks a stored number, and gives NaN for a missing one. */
export function decoderOf(variable: StoredVariable): (stored: number) => number {
  const { name, type } = variable;
  const numbers = (attribute: string): number[] => variable.attribute(attribute).map(Number);
  const [scale = 1] = numbers('scale_factor');
  const [offset = 0] = numbers('add_offset');
  if (!Number.isFinite(scale + offset))
    throw new GorelikError(
      'bad_recording',
      `${name} was packed with a scale_factor of ${scale} and an add_offset of ${offset}, which lost its values; give the original file`,
    );
  const isUnsigned = type.startsWith('i') && textOf(variable, '_Unsigned').toLowerCase() === 'true';
  const unwrapped = (value: number): number =>
    isUnsigned && value < 0 ? value + 256 ** Number(type[1]) : value;
  const fills = numbers('_FillValue');
  // NCO packs into -32766 to 32766, and keeps a float's fill value as the attribute of the integers.
  const hasOwnFill = fills.some((fill) => Number.isInteger(fill) && Math.abs(fill) < FILLED);
  const missing = [...fills, ...numbers('missing_value'), hasOwnFill ? NaN : (DEFAULT_FILLS[type] ?? NaN)]
    .filter((value) => !Number.isNaN(value))
    .map((value) => (type === 'f4' ? Math.fround(value) : value));
  const [low = numbers('valid_min').at(0) ?? -Infinity, high = numbers('valid_max').at(0) ?? Infinity] =
    numbers('valid_range').map(unwrapped);
  // Limits that are not whole were written for the values before they were packed.
  const areLimitsUnpacked = isPacked(variable) && [low, high].some((limit) => Math.abs(limit % 1) > 0);
  return (stored) => {
    if (missing.includes(stored) || (Math.abs(stored) > FILLED && stored !== -Infinity)) return NaN;
    const value = unwrapped(stored) * scale + offset;
    const judged = areLimitsUnpacked ? value : unwrapped(stored);
    return judged < low || judged > high ? NaN : value;
  };
}

export function valuesOf(variable: StoredVariable): Float64Array {
  return storedValues(variable).map(decoderOf(variable));
}

/** Microseconds since 1970, and NaN for a missing time. */
export function timesUsOf(time: StoredVariable): Float64Array {
  const units = textOf(time, 'units') || 'seconds since 1970-01-01';
  const calendar = textOf(time, 'calendar').toLowerCase() || 'standard';
  const [, unit = '', year, month, day, hour = 0, minute = 0, second = 0, sign, hours = 0, minutes = 0] =
    TIME_UNITS.exec(units.toLowerCase()) ?? [];
  const unitUs = UNITS_US.find(([pattern]) => pattern.test(unit))?.[1];
  const isGregorian =
    calendar === 'proleptic_gregorian' ||
    (['standard', 'gregorian'].includes(calendar) && Number(year) >= FIRST_GREGORIAN_YEAR);
  if (!unitUs || !isGregorian)
    throw new GorelikError(
      'bad_recording',
      `its times are in ${JSON.stringify(units.slice(0, 80))} of the ${calendar.slice(0, 40)} calendar, which is not read; save them as seconds since 1970-01-01 of the standard one`,
    );
  const zoneMinutes = (sign === '-' ? -1 : 1) * (60 * Number(hours) + Number(minutes));
  const dayMs = new Date(0).setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  const originUs =
    1000 * dayMs + 60e6 * (60 * Number(hour) + Number(minute) - zoneMinutes) + 1e6 * Number(second);
  return valuesOf(time).map((value) => {
    const timeUs = originUs + value * unitUs;
    // A fraction of a day is only good to microseconds, which must not move a time off its whole second.
    const roundUs = 1000 * Math.round(timeUs / 1000);
    const errorUs = 2 * Number.EPSILON * (Math.abs(originUs) + Math.abs(value * unitUs));
    return Math.abs(timeUs - roundUs) <= errorUs ? roundUs : Math.round(timeUs);
  });
}
