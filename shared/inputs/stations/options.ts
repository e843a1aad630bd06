import { GorelikError } from '../../system/errors.js';
import { zoneNamed } from './zones.js';

export const TEMPERATURE_UNITS = ['C', 'F', 'K'] as const;
export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
const HUMIDITY_UNITS = ['percent', 'fraction'] as const;
const RAIN_KINDS = ['amount', 'counter'] as const;

export type TemperatureUnit = (typeof TEMPERATURE_UNITS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];

/** Completes or overrules what a station's file says of itself. A column is its heading, or its number from 1. */
export interface StationOptions {
  /** One column, or several with commas between: a date and a clock, or year, month, day, hour and minute. */
  time?: string | number;
  /** The column of the air's temperature. */
  temperature?: string | number;
  /** The column of its relative humidity, or `none`. */
  humidity?: string | number;
  /** The column of its dew point, or `none`. */
  dewPoint?: string | number;
  unit?: TemperatureUnit;
  humidityUnit?: (typeof HUMIDITY_UNITS)[number];
  /** Of times that state no offset, such as `Europe/Zurich` or `UTC+1`. */
  zone?: string;
  dateOrder?: DateOrder;
  /** Whose rows to read, where the file has those of several. */
  sensor?: string | number;
  /** The column of a rain gauge, or `none`. */
  rain?: string | number;
  /** Whether each row has the rain since the row before, or a running total. */
  rainKind?: (typeof RAIN_KINDS)[number];
  /** `mm`, `cm` or `in`, or the millimetres of one tip where the column counts tips. */
  rainUnit?: string | number;
  /** The column of a road's surface temperature, or `none`. */
  road?: string | number;
}

export type StationKey = keyof StationOptions;

/** Each is a flag, a key of the edge and an option of the library. */
export const STATION_KEYS: Record<StationKey, { takes: string | readonly string[]; help: string }> = {
  time: { takes: 'columns', help: 'the heading or number of the times, or several such as Date,Time' },
  temperature: { takes: 'column', help: "the heading or number of the air's temperature" },
  humidity: { takes: 'column', help: 'that of its relative humidity, or none' },
  dewPoint: { takes: 'column', help: 'that of its dew point, or none' },
  unit: { takes: TEMPERATURE_UNITS, help: 'of the temperature' },
  humidityUnit: { takes: HUMIDITY_UNITS, help: 'of the humidity' },
  zone: { takes: 'zone', help: 'of times that state no offset, such as Europe/Zurich or UTC+1' },
  dateOrder: { takes: DATE_ORDERS, help: 'of day, month and year' },
  sensor: { takes: 'name', help: 'whose rows to read, where the file has those of several' },
  rain: { takes: 'column', help: 'the heading or number of a rain gauge, or none' },
  rainKind: { takes: RAIN_KINDS, help: 'the rain since the row before, or a running total' },
  rainUnit: { takes: 'unit', help: 'mm, cm or in, or the millimetres of one tip, such as 0.2' },
  road: { takes: 'column', help: "the heading or number of a road's surface temperature, or none" },
};
export const STATION_FIELDS = Object.keys(STATION_KEYS) as StationKey[];

export const stationKeyOf = (key: StationKey): string =>
  `weather_${key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`)}`;
export const stationFlagOf = (key: StationKey): string => `--${stationKeyOf(key).replaceAll('_', '-')}`;

/** What the user has decided, and how to speak to them. */
export interface StationContext {
  options: StationOptions;
  /** Spells an option as this user would give it. */
  nameOf: (key: StationKey) => string;
  warn: (message: string) => void;
}

export function checkStationOptions(
  valueOf: (key: StationKey) => unknown,
  nameOf: StationContext['nameOf'],
  code: 'bad_argument' | 'bad_settings',
): StationOptions {
  const entries = STATION_FIELDS.flatMap((key) => {
    const value = valueOf(key) ?? undefined;
    if (value === undefined) return [];
    const reject = (what: string): never => {
      throw new GorelikError(code, `${nameOf(key)} must be ${what}`);
    };
    const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
    const { takes } = STATION_KEYS[key];
    if (typeof takes !== 'string') {
      const plain = text.toLowerCase().replace(/^(?:°|deg ?)?([cfk])(?:elsius|ahrenheit|elvins?)?$/, '$1');
      return [
        [key, takes.find((each) => each.toLowerCase() === plain) ?? reject(`one of ${takes.join(', ')}`)],
      ];
    }
    if (key === 'zone' && !zoneNamed(text))
      reject(`a zone such as Europe/Zurich, America/Chicago or UTC+1, not ${quoted(text)}`);
    if (key === 'rainUnit' && !/^(mm|cm|in)$/.test(text) && !(Number(text) > 0 && Number(text) <= 100))
      reject(`mm, cm, in or the millimetres of one tip, such as 0.2, not ${quoted(text)}`);
    return [[key, text || reject('a name or a number')]];
  });
  return Object.fromEntries(entries) as StationOptions;
}

export function refuse(reason: string): never {
  throw new GorelikError('bad_recording', reason);
}

/** A file's own text, fit for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 80));
}

export function listed(texts: string[], most = 12): string {
  const all = texts.filter(Boolean);
  const shown = all.slice(0, most).map(quoted);
  const last = all.length > most ? `${all.length - most} more` : shown.pop();
  return [shown.join(', '), last].filter(Boolean).join(' and ');
}
