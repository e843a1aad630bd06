import { z } from 'zod';
import { MODULE_DWELL } from '../../science/cw/settings.js';
import { traitsOf } from '../../science/detectors.js';
import { type ErrorCode, GorelikError } from '../../system/errors.js';
import { LIMITS } from '../../system/limits.js';
import { parseRateLaw, RATE_LAW_LIMITS } from '../../science/physics/rate-law.js';
import { parseStc } from '../../science/physics/stc.js';
import { INTENSITY_SCALES } from '../../results/amounts/intensity.js';
import { DETECTOR_SYMBOLS, type RadarSettings } from './messages.generated.js';

const DEFAULT_DWELL_PULSES = 16384;
export const DEFAULT_WINDOW_PULSES = 256;
export const MIN_WINDOW_PULSES = 32;
export const MAX_WINDOW_PULSES = 4096;
/** 300 turns a minute. */
export const MAX_ROTATION_DPS = 1800;

/** A YAML alias can make a value that holds itself. */
function inspectJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    return 'a value that holds itself';
  }
}

export function expecting(what: string): { error: (issue: { input?: unknown }) => string } {
  const shown = (input: unknown): string =>
    typeof input === 'number' ? String(input) : inspectJson(input).slice(0, 80);
  return {
    error: ({ input }) =>
      input === undefined ? `is missing: it must be ${what}` : `must be ${what}, not ${shown(input)}`,
  };
}

export function numberIn(low: number, high: number, unit: string): z.ZodNumber {
  const message = expecting(`a number from ${low} to ${high} ${unit}`.trimEnd());
  return z.number(message).min(low, message).max(high, message);
}

export function integerIn(low: number, high: number): z.ZodNumber {
  const message = expecting(`a whole number from ${low} to ${high}`);
  return z.number(message).int(message).min(low, message).max(high, message);
}

export function oneOf<const Symbols extends readonly string[]>(symbols: Symbols): z.ZodType<Symbols[number]> {
  return z.enum(symbols, expecting(`one of ${symbols.join(', ')}`));
}

const NAME = expecting('text of 1 to 64 characters with no control characters');
/** A radar or stream id. Any printable text is allowed, so whatever shows one must escape it. */
export const nameSchema = z.string(NAME).regex(/^[^\p{Cc}\p{Cs}]{1,64}$/u, NAME);
export const flagSchema = z.boolean(expecting('true or false')).default(false);

const optional = (schema: z.ZodNumber) => schema.nullable().default(null);

/** As many as leave room in the header of a request to ingest. */
const MAX_LAW_POINTS = 128;
const MAX_SAMPLES_AVERAGED = 64;

const POINTS = expecting(`a list of 2 to ${MAX_LAW_POINTS} numbers`);
const points = (each: z.ZodNumber) => z.array(each, POINTS).min(2, POINTS).max(MAX_LAW_POINTS, POINTS);
const goesOneWay = (values: number[], sign: number): boolean =>
  values.every((value, index) => index === 0 || sign * (value - values[index - 1]) > 0);

export const receiverLawSchema = z
  .object({
    counts: points(numberIn(-1e30, 1e30, 'counts')).refine(
      (counts) => goesOneWay(counts, 1) || goesOneWay(counts, -1),
      'must rise throughout, or fall throughout',
    ),
    decibels: points(numberIn(-300, 300, 'dB')).refine((all) => goesOneWay(all, 1), 'must rise throughout'),
    samplesAveraged: numberIn(1, MAX_SAMPLES_AVERAGED, '').default(1),
  })
  .refine(
    ({ counts, decibels }) => counts.length === decibels.length,
    'must have as many counts as decibels',
  );

const STC = expecting('pairs of metres and decibels lost, in rising range, such as 100:30,1500:0');

const RATE_LAW = expecting(
  `a and b of Z = a R^b, such as 200,1.6, with a from ${RATE_LAW_LIMITS.factor.join(' to ')} and b from ${RATE_LAW_LIMITS.exponent.join(' to ')}`,
);
const rateLaw = z
  .string(RATE_LAW)
  .refine((text) => parseRateLaw(text) !== null, RATE_LAW)
  .nullable()
  .default(null);

export const rotationSchema = numberIn(-MAX_ROTATION_DPS, MAX_ROTATION_DPS, 'degrees a second');
const SECTORS = expecting('a width that divides 360 degrees, such as 2, 6 or 10');
const dividesCircle = (degrees: number): boolean =>
  Math.abs(360 / degrees - Math.round(360 / degrees)) < 1e-9;

/** Each setting on its own. */
export const settingsFields = z.strictObject({
  detector: oneOf(DETECTOR_SYMBOLS),
  prfHz: numberIn(10, 1e6, 'Hz'),
  wavelengthM: numberIn(0.001, 10, 'm'),
  gateCount: integerIn(1, LIMITS.gates),
  firstGateM: numberIn(0, 1e6, 'm'),
  gateSpacingM: numberIn(0.01, 1e5, 'm'),
  elevationDeg: numberIn(-90, 90, 'degrees'),
  azimuthDeg: optional(numberIn(0, 360, 'degrees')),
  beamWidthDeg: optional(numberIn(0.01, 180, 'degrees')),
  latitudeDeg: optional(numberIn(-90, 90, 'degrees')),
  longitudeDeg: optional(numberIn(-180, 180, 'degrees')),
  altitudeM: optional(numberIn(-500, 9000, 'm')),
  dbPerCount: optional(numberIn(-1000, 1000, 'dB')),
  zeroCounts: numberIn(-(2 ** 32), 2 ** 32, 'counts').default(0),
  iqReversed: flagSchema,
  dbzAt1km: optional(numberIn(-300, 300, 'dBZ')),
  freezingLevelM: optional(numberIn(-10000, 10000, 'm')),
  dwellPulses: integerIn(2 * MIN_WINDOW_PULSES, MODULE_DWELL.mostSamples).default(DEFAULT_DWELL_PULSES),
  windowPulses: integerIn(MIN_WINDOW_PULSES, MAX_WINDOW_PULSES).default(DEFAULT_WINDOW_PULSES),
  receiver: receiverLawSchema.nullable().default(null),
  stcDb: z
    .string(STC)
    .refine((text) => parseStc(text) !== null, STC)
    .nullable()
    .default(null),
  rainLaw: rateLaw,
  snowLaw: rateLaw,
  sectorDeg: optional(numberIn(0.5, 90, 'degrees').refine(dividesCircle, SECTORS)),
  rotationDps: optional(rotationSchema),
  intensityLimits: oneOf(INTENSITY_SCALES).nullable().default(null),
});

/** Whether each sample is some monotone function of power, with no phase in it. */
export function detectsPower(detector: RadarSettings['detector']): boolean {
  return detector === 'square' || detector === 'linear' || detector === 'log';
}

export const settingsSchema: z.ZodType<RadarSettings> = settingsFields.superRefine((settings, context) => {
  const { detector, dbPerCount, gateCount, dwellPulses, windowPulses, receiver } = settings;
  const { sectorDeg, rotationDps } = settings;
  const refuse = (key: keyof RadarSettings, message: string): void => {
    context.addIssue({ code: 'custom', path: [key], message });
  };
  if (receiver && !detectsPower(detector))
    refuse('receiver', `is a law of power, and does not suit the detector ${detector}`);
  if (detector === 'log' && !dbPerCount && !receiver)
    refuse('dbPerCount', 'must be given, and not 0, for a log detector');
  if (rotationDps !== null && (sectorDeg === null || rotationDps === 0))
    refuse('rotationDps', 'must be left out for an antenna that stands still, and needs sectorDeg');
  if (sectorDeg !== null && !traitsOf(settings).hasRange)
    refuse(rotationDps ? 'rotationDps' : 'sectorDeg', 'is for a pulsed radar, and not for a CW module');
  for (const fault of traitsOf(settings).faultsOf(settings)) refuse(...fault);
  if (!Number.isInteger(Math.log2(windowPulses)))
    refuse('windowPulses', `must be a power of two, not ${windowPulses}`);
  if (dwellPulses < 2 * windowPulses) {
    refuse('dwellPulses', `must be at least two windows (${2 * windowPulses} pulses), not ${dwellPulses}`);
  }
  // A scan's pulses are not held until it closes.
  if (sectorDeg === null && gateCount * dwellPulses > LIMITS.dwellSamples) {
    refuse(
      'dwellPulses',
      `must be at most ${Math.floor(LIMITS.dwellSamples / gateCount)} with ${gateCount} gates`,
    );
  }
  const leastSectorDeg = (360 * gateCount * windowPulses) / LIMITS.scanSamples;
  if (sectorDeg !== null && sectorDeg < leastSectorDeg)
    refuse(
      'sectorDeg',
      `must be at least ${leastSectorDeg.toPrecision(3)} with ${gateCount} gates and this window`,
    );
  if (gateCount * windowPulses > LIMITS.windowSamples) {
    refuse(
      'windowPulses',
      `must be at most ${Math.floor(LIMITS.windowSamples / gateCount)} with ${gateCount} gates`,
    );
  }
});

/** What `parseOrExplain` throws. `keys` are the bad ones, as the schema spells them. */
export class BadKeys extends GorelikError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly keys: string[],
  ) {
    super(code, message);
  }
}

/** Parses, or throws one error that names every bad key as `nameOf` spells it for the user. */
export function parseOrExplain<Value>(
  schema: z.ZodType<Value>,
  input: unknown,
  code: ErrorCode,
  nameOf: (key: string) => string = (key) => key,
  whole = 'the JSON',
): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const causes = result.error.issues.map((issue) => {
    const key = issue.path.join('.');
    if (issue.code === 'unrecognized_keys') {
      return `unknown key ${issue.keys.map((name) => nameOf(key ? `${key}.${name}` : name)).join(', ')}`;
    }
    const isContainer = issue.code === 'invalid_type' && ['object', 'array'].includes(issue.expected);
    return `${key ? nameOf(key) : whole} ${isContainer ? `must be an ${issue.expected}` : issue.message}`;
  });
  const keys = result.error.issues.map(({ path }) => path.join('.'));
  throw new BadKeys(code, [...new Set(causes)].slice(0, 8).join('; '), keys);
}
