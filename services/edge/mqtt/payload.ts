import { numberOf, unitOfCell } from '../../../shared/inputs/stations/cells.js';
import { MM_PER_INCH, MOST_MM } from '../../../shared/inputs/stations/gauge-readings.js';
import { quoted, type TemperatureUnit } from '../../../shared/inputs/stations/options.js';
import { HUMIDITY_PCT, ROAD_C, TEMPERATURE_C } from '../../../shared/inputs/stations/readings.js';
import { toCelsius } from '../../../shared/inputs/stations/units.js';
import { parseTime } from '../../../shared/system/time.js';
import type { Sensor, SensorName } from './config.js';

/** In °C, per cent or mm. A reason is for a message that the user would expect to count, and null for any other. */
export type Heard = { value: number; timeUs: number } | { reason: string | null };

export const RETAINED = 'a retained message may be of any age, so the next is awaited';
export const UNITS: Record<SensorName, string> = {
  temperature: '°C',
  humidity: '%',
  road_temperature: '°C',
  rain_counter: 'mm',
  rain: 'mm',
};
const RANGES: Record<SensorName, { lowest: number; highest: number }> = {
  temperature: TEMPERATURE_C,
  humidity: HUMIDITY_PCT,
  road_temperature: ROAD_C,
  rain_counter: { lowest: 0, highest: MOST_MM.counter },
  rain: { lowest: 0, highest: MOST_MM.amount },
};
const MAX_PAYLOAD_BYTES = 65_536;
const NO_VALUE = /^(|unavailable|unknown|offline|none|null|-?nan|n\/a|-+)$/i;
/** A sensor's clock may be this far ahead. */
const AHEAD_US = 60e6;
const MM_PER: Partial<Record<string, number>> = { mm: 1, cm: 10, in: MM_PER_INCH, inch: MM_PER_INCH };
/** By WeeWX's `usUnits`. */
const WEEWX: Partial<Record<number, { temperature: TemperatureUnit; rain: string }>> = {
  1: { temperature: 'F', rain: 'in' },
  16: { temperature: 'C', rain: 'cm' },
  17: { temperature: 'C', rain: 'mm' },
};

/** What one message says of one sensor. `isRetained` is for one that the broker had from before. */
export function hear(
  name: SensorName,
  sensor: Sensor,
  payload: Buffer,
  isRetained: boolean,
  nowUs: number,
): Heard {
  if (payload.length > MAX_PAYLOAD_BYTES) return { reason: 'a message is too long to be a reading' };
  const whole = payload.toString().trim();
  if (NO_VALUE.test(whole)) return { reason: null };
  const json = jsonIn(whole);
  if (Object.entries(sensor.match ?? {}).some(([path, wanted]) => textAt(json, path) !== String(wanted)))
    return { reason: null };
  const text = sensor.path === undefined ? (textOf(json) ?? whole) : textAt(json, sensor.path);
  if (text === undefined)
    return { reason: `a message has no value at ${sensor.path ?? ''}: ${quoted(whole)}` };
  if (NO_VALUE.test(text)) return { reason: null };

  const [, digits, rainUnit] = /^(.*?) ?(mm|cm|inch|in)?$/is.exec(text) as unknown as [
    string,
    string,
    string?,
  ];
  const number = numberOf(digits);
  if (!Number.isFinite(number))
    return { reason: `${quoted(text)} is not a number${text.startsWith('{') ? '; give its path' : ''}` };
  const suffix = /_([a-z]+)$/i.exec(sensor.path ?? sensor.topic)?.[1] ?? '';
  const system = WEEWX[Number(textAt(json, 'usUnits'))];
  let value = number;
  if (name === 'humidity') value *= sensor.unit === 'fraction' ? 100 : 1;
  else if (name === 'rain' || name === 'rain_counter') {
    const units = [sensor.unit, rainUnit, suffix, system?.rain];
    value *=
      units
        .map((unit) => (typeof unit === 'number' ? unit : MM_PER[unit?.toLowerCase() ?? '']))
        .find(Boolean) ?? 1;
  } else {
    const units = [
      sensor.unit,
      unitOfCell(text),
      suffix.toUpperCase(),
      textAt(json, 'TempUnit'),
      system?.temperature,
    ];
    value = toCelsius(number, units.find((unit) => unit === 'C' || unit === 'F' || unit === 'K') ?? 'C');
  }
  const { lowest, highest } = RANGES[name];
  if (!(value >= lowest && value <= highest))
    return {
      reason: `${quoted(text)} is not from ${lowest} to ${highest} ${UNITS[name]}; if it is right, give its unit`,
    };

  if (sensor.time === undefined) return isRetained ? { reason: RETAINED } : { value, timeUs: nowUs };
  const stamp = textAt(json, sensor.time) ?? '';
  const timeUs = timeOf(stamp);
  if (timeUs === null)
    return {
      reason: `${sensor.time} is ${quoted(stamp)}, and must be a time with its zone, or seconds since 1970`,
    };
  return timeUs > nowUs + AHEAD_US
    ? { reason: `${sensor.time} is ${quoted(stamp)}, which is in the future` }
    : { value, timeUs };
}

function jsonIn(text: string): unknown {
  try {
    // Tasmota and Python write a bare NaN for a sensor that has failed.
    return JSON.parse(text.replace(/(?<=:\s*)-?nan(?=\s*[,}])/gi, 'null'));
  } catch {
    return undefined;
  }
}

function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value.trim();
  return typeof value === 'number' || typeof value === 'boolean' || value === null
    ? String(value)
    : undefined;
}

/** A key may itself hold a point. */
function textAt(json: unknown, path: string): string | undefined {
  if (typeof json !== 'object' || json === null) return undefined;
  for (const [key, value] of Object.entries(json)) {
    const found =
      key === path
        ? textOf(value)
        : path.startsWith(`${key}.`)
          ? textAt(value, path.slice(key.length + 1))
          : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Seconds since 1970 have ten digits, and their thousandths thirteen. */
function timeOf(stamp: string): number | null {
  if (/^\d{10}(\.\d+)?$/.test(stamp)) return Math.round(1e6 * Number(stamp));
  if (/^\d{13}$/.test(stamp)) return 1000 * Number(stamp);
  const timeUs = parseTime(stamp);
  return timeUs !== null && timeUs >= 0 ? timeUs : null;
}
