import { createHash } from 'node:crypto';
import { z } from 'zod';
import { traitsOf } from '../../science/detectors.js';
import { GorelikError } from '../../system/errors.js';
import type { RadarSettings } from '../../pipeline/messages/messages.generated.js';
import {
  DEFAULT_WINDOW_PULSES,
  MIN_WINDOW_PULSES,
  nameSchema,
  numberIn,
  parseOrExplain,
  receiverLawSchema,
  settingsFields,
  settingsSchema,
} from '../../pipeline/messages/settings.js';
import { LIMITS } from '../../system/limits.js';
import { SPEED_OF_LIGHT_MPS } from '../../science/physics/mie.js';
import { LATEST_US, parseTime } from '../../system/time.js';
import { type Description, DESCRIPTION_FIELDS, FILE_FIELDS, flagOf } from './description.js';
import { onCircle } from './pointing.js';

export type Claims = Partial<Record<keyof Description, unknown>> & {
  /** Whether the blocks will say where a rotating antenna points. */
  hasPointing?: boolean;
};

export interface Resolved {
  radar: string;
  settings: RadarSettings;
  /** Null where nobody said. */
  startUs: number | null;
  /** It is in the settings' azimuth already, and is still to be added to any pointing. */
  azimuthOffsetDeg: number;
}

const NOT_SETTINGS: (keyof Description)[] = [
  'radar',
  'frequencyHz',
  'dwellS',
  'azimuthOffsetDeg',
  ...FILE_FIELDS,
];
const ownSchema = z.object({
  radar: nameSchema,
  frequencyHz: numberIn(3e7, 2.99e11, 'Hz').optional(),
  dwellS: numberIn(1e-4, 1e5, 's').optional(),
  azimuthOffsetDeg: numberIn(-360, 360, 'degrees').optional(),
});
/** The first of each is another way to give the second. */
const OTHER_WORDS = [
  ['frequencyHz', 'wavelengthM'],
  ['dwellS', 'dwellPulses'],
] as const;
/** Fewer windows than this in a dwell, and the default window is halved. */
const MIN_WINDOWS = 4;
/** A marine radar has some 30 pulses in a beam width, and needs some 20 turns to learn its ground. */
const USUAL_SCAN = { sectorDeg: 6, seconds: 60, windowPulses: 64 };

/**
 * Joins what a file says with what its user says, who has the last word, and checks the whole.
 * `nameInFile` spells a key as that kind of file does, where it has one.
 */
export function resolveDescription(
  ofFile: Claims,
  ofUser: Claims,
  nameInFile: (field: keyof Description) => string | null = () => null,
  nameForUser: (field: keyof Description) => string = flagOf,
): Resolved {
  const nameOf = (path: string): string => {
    const field = path as keyof Description;
    const inFile = nameInFile(field);
    if (field === 'dwellPulses' && ofUser.dwellS !== undefined)
      return `${nameForUser('dwellS')}, counted in pulses,`;
    if (field === 'wavelengthM' && inFile === null && (ofUser[field] ?? ofFile[field]) === undefined)
      return `${nameForUser(field)} (or ${nameForUser('frequencyHz')})`;
    if (ofUser[field] !== undefined || inFile === null) return nameForUser(field);
    return ofFile[field] === undefined ? `${inFile} (or ${nameForUser(field)})` : inFile;
  };
  const all: Claims = Object.fromEntries(
    DESCRIPTION_FIELDS.map((field) => [field, ofUser[field] ?? ofFile[field] ?? undefined]),
  );
  if (voidsReflectivity(ofUser, ofFile)) all.dbzAt1km = undefined;
  for (const [other, setting] of OTHER_WORDS) {
    if (ofUser[setting] === undefined) continue;
    if (ofUser[other] !== undefined)
      throw new GorelikError(
        'bad_settings',
        `give ${nameForUser(other)} or ${nameForUser(setting)}, not both`,
      );
    all[other] = undefined;
  }
  const {
    radar,
    frequencyHz,
    dwellS,
    azimuthOffsetDeg = 0,
  } = parseOrExplain(ownSchema, all, 'bad_settings', nameOf);
  if (frequencyHz) all.wavelengthM = SPEED_OF_LIGHT_MPS / frequencyHz;
  // Whoever has a receiver's law need not name a detector.
  all.detector = tidiedDetector(all.detector) ?? (all.receiver ? 'log' : undefined);
  const pulsesIn = (seconds: number) =>
    typeof all.prfHz === 'number' ? Math.round(seconds * all.prfHz) : undefined;
  if (dwellS) all.dwellPulses = pulsesIn(dwellS);
  Object.assign(all, traitsOf(all).implied(all, pulsesIn));
  // A rate of 0 says that the antenna stands still, whatever the file says.
  if (all.rotationDps === 0) Object.assign(all, { rotationDps: undefined, sectorDeg: ofUser.sectorDeg });
  if (ofFile.hasPointing || all.rotationDps !== undefined) {
    all.sectorDeg ??= USUAL_SCAN.sectorDeg;
    all.dwellPulses ??= Math.min(pulsesIn(USUAL_SCAN.seconds) ?? Infinity, LIMITS.dwellPulses);
    all.windowPulses ??= USUAL_SCAN.windowPulses;
    if (ofFile.hasPointing) all.rotationDps = all.azimuthDeg = undefined;
    else all.azimuthDeg ??= 0;
  } else if (all.sectorDeg != null) {
    throw new GorelikError(
      'bad_settings',
      `${nameOf('sectorDeg')} is for a rotating antenna, and nothing says that this one turns; if it does, give ${nameForUser('rotationDps')}`,
    );
  }
  if (typeof all.dwellPulses === 'number') all.windowPulses ??= defaultWindow(all.dwellPulses);
  const claimed = Object.entries(all).filter(([field]) => !NOT_SETTINGS.includes(field as keyof Description));
  const settings = parseOrExplain(settingsSchema, Object.fromEntries(claimed), 'bad_settings', nameOf);
  if (azimuthOffsetDeg !== 0 && settings.azimuthDeg !== null)
    settings.azimuthDeg = onCircle(settings.azimuthDeg + azimuthOffsetDeg);
  return {
    radar,
    settings,
    azimuthOffsetDeg,
    startUs: all.start === undefined ? null : timeOrExplain(all.start, nameOf('start')),
  };
}

/**
 * Whether the user's law leaves the file's `dbzAt1km` without meaning. `readReceiver` says so with a null. Where
 * the law alone was passed on, it still shows if it has turned the file's detector upside down.
 */
function voidsReflectivity({ receiver, dbzAt1km }: Claims, ofFile: Claims): boolean {
  if (!receiver || dbzAt1km === null) return !!receiver;
  const [law, former] = [receiver, ofFile.receiver].map(
    (each) => receiverLawSchema.safeParse(each).data ?? null,
  );
  const dbPerCount = tidiedDetector(ofFile.detector) === 'log' ? Number(ofFile.dbPerCount) : null;
  return (
    dbzAt1km === undefined &&
    isInverted({ receiver: law, dbPerCount: null }) !== isInverted({ receiver: former, dbPerCount })
  );
}

/** Whether counts fall as power rises. `dbPerCount` is that of a log detector. */
export function isInverted({
  receiver,
  dbPerCount,
}: Pick<RadarSettings, 'receiver' | 'dbPerCount'>): boolean {
  return receiver ? receiver.counts[1] < receiver.counts[0] : (dbPerCount ?? 0) < 0;
}

/** Checks each stated value on its own, before a file or a source has completed them. */
export function checkClaims(claims: Claims, nameOf: (field: keyof Description) => string): Description {
  const stated = { ...claims, detector: tidiedDetector(claims.detector) };
  const schema = z.object({ ...settingsFields.shape, ...ownSchema.shape }).partial();
  parseOrExplain(schema, stated, 'bad_settings', (field) => nameOf(field as keyof Description));
  return stated as Description;
}

export function tidiedDetector(detector: unknown): unknown {
  return typeof detector === 'string' ? detector.trim().toLowerCase() : detector;
}

/** For samples that are known to be pairs, of which a module's can only be I and Q. */
export function asComplex<Stated extends Claims>(stated: Stated): Stated {
  return tidiedDetector(stated.detector) === 'homodyne' ? { ...stated, detector: 'homodyne_iq' } : stated;
}

export function timeOrExplain(text: unknown, name: string): number {
  if (text instanceof Date) return timeOrExplain(text.toJSON(), name);
  const timeUs = typeof text === 'string' ? parseTime(text.trim()) : null;
  if (timeUs !== null && timeUs >= 0 && timeUs < LATEST_US) return timeUs;
  const example = 'a time from 1970 to 2199 with its zone, such as 2026-01-15T12:00:00Z';
  throw new GorelikError(
    'bad_settings',
    `${name} must be ${example}, not ${JSON.stringify(text).slice(0, 80)}`,
  );
}

export const IDENTIFYING_BYTES = 65_536;
/** Format 1 lacks these. Unless they are given, a recording keeps the id under which it may be stored. */
const LATER_SETTINGS = [
  'receiver',
  'stcDb',
  'rainLaw',
  'snowLaw',
  'sectorDeg',
  'rotationDps',
  'intensityLimits',
];

/** The same data always get the same stream id, so a recording that is sent twice is stored once. */
export function streamIdOf(identity: unknown, firstBytes: Uint8Array = new Uint8Array()): string {
  const text = JSON.stringify(identity, (key, value: unknown) =>
    value === null && LATER_SETTINGS.includes(key) ? undefined : value,
  );
  return createHash('sha256').update(text).update(firstBytes).digest('hex').slice(0, 16);
}

function defaultWindow(dwellPulses: number): number {
  let windowPulses = DEFAULT_WINDOW_PULSES;
  while (windowPulses > MIN_WINDOW_PULSES && dwellPulses < MIN_WINDOWS * windowPulses) windowPulses /= 2;
  return windowPulses;
}
