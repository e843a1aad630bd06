import { z } from 'zod';
import { GorelikError } from '../../../system/errors.js';
import type { Pointing } from '../../../pipeline/messages/messages.generated.js';
import {
  MAX_ROTATION_DPS,
  numberIn,
  parseOrExplain,
  rotationSchema,
} from '../../../pipeline/messages/settings.js';
import { type Description, flagOf } from '../../radar/description.js';
import { advancedTo, degreesBetween, onCircle, TURN_TOLERANCE, unknownFrom } from '../../radar/pointing.js';
import { type Capture, type Metadata, sigmfKeyOf } from './metadata.js';

const [AZIMUTH, ROTATION] = [sigmfKeyOf('azimuthDeg'), sigmfKeyOf('rotationDps')];
/** Captures that follow each other within this angle are an encoder's log, and the antenna moves between them. */
const LOGGED_STEP_DEG = 10;
/** No stepping antenna rests for so few pulses, since they are too few for a spectrum. */
const LOGGED_STEP_PULSES = 256;
const LEAST_LOGGED_STEPS = 8;

/** What one capture says. An azimuth of null is not known, and one that is left out goes on from the last. */
export interface Mark {
  azimuthDeg?: number | null | undefined;
  rotationDps?: number | null | undefined;
}

const markSchema = z.object({
  // A logger may count on past north.
  [AZIMUTH]: numberIn(-1e9, 1e9, 'degrees').nullish(),
  [ROTATION]: numberIn(-MAX_ROTATION_DPS, MAX_ROTATION_DPS, 'degrees a second').nullish(),
});

export interface Marks {
  byCapture: Mark[];
  /** For the whole recording. It tells the sense, and whether a turn lies between two marks. */
  statedDps: number | null;
}

/** Null unless the captures follow an antenna that rotates. */
export function marksOf(
  { global }: Metadata,
  captures: { keys: Capture; index: number }[],
  ofUser: Description,
): Marks | null {
  const azimuths = captures.filter(({ keys }) => keys[AZIMUTH] != null);
  const hasRates = captures.some(({ keys }) => (keys[ROTATION] ?? 0) !== 0);
  const stated = ofUser.rotationDps ?? global[ROTATION];
  const isSaidToTurn = !!stated || (ofUser.sectorDeg ?? global[sigmfKeyOf('sectorDeg')]) != null;
  const mayTurn = hasRates || (azimuths.length > 1 && (isSaidToTurn || azimuths.length > LEAST_LOGGED_STEPS));
  if (ofUser.rotationDps === 0 || !mayTurn || (azimuths.length === 0 && global[AZIMUTH] == null)) return null;
  if (ofUser.rotationDps && azimuths.length < 2) return null;
  if (!hasRates && !stated && !isEncoderLog(azimuths, isSaidToTurn)) return null;
  if (ofUser.azimuthDeg != null)
    throw new GorelikError(
      'bad_settings',
      `its captures say where the antenna points as it turns, so give ${flagOf('azimuthOffsetDeg')} and not ${flagOf('azimuthDeg')}`,
    );
  const byCapture = captures.map(({ keys }, at) => {
    const own = at === 0 && keys[AZIMUTH] === undefined ? { ...keys, [AZIMUTH]: global[AZIMUTH] } : keys;
    const mark = parseOrExplain(markSchema, own, 'bad_recording', (key) => `${key} of capture ${at + 1}`);
    return { azimuthDeg: mark[AZIMUTH], rotationDps: ofUser.rotationDps ? undefined : mark[ROTATION] };
  });
  const statedDps = parseOrExplain(rotationSchema.nullish(), stated, 'bad_settings', undefined, ROTATION);
  return { byCapture, statedDps: statedDps === 0 ? null : (statedDps ?? null) };
}

function isEncoderLog(azimuths: { keys: Capture; index: number }[], isSaidToTurn: boolean): boolean {
  const steps = azimuths.slice(1).map(({ keys, index }, at) => ({
    degrees: Math.abs(degreesBetween(Number(azimuths[at].keys[AZIMUTH]), Number(keys[AZIMUTH]))),
    pulses: index - azimuths[at].index,
  }));
  const moves = steps.filter(({ degrees }) => degrees > 0);
  const small = moves.filter(
    ({ degrees, pulses }) => degrees <= LOGGED_STEP_DEG && (isSaidToTurn || pulses < LOGGED_STEP_PULSES),
  );
  return small.length >= LEAST_LOGGED_STEPS && 2 * small.length > moves.length;
}

/** The pointing of one stream, from its captures' marks and their first pulses. */
export function pointingOfMarks(
  all: (Mark & { pulse: number })[],
  { statedDps, prfHz, offsetDeg }: { statedDps: number | null; prfHz: number; offsetDeg: number },
): Pointing[] {
  const marks = all.filter(
    ({ azimuthDeg, rotationDps, pulse }, at) =>
      (azimuthDeg !== undefined || rotationDps != null) &&
      pulse !== all.at(at + 1)?.pulse &&
      !repeatsCoarseCount(all, at, (statedDps ?? 0) / prfHz),
  );
  const pointing = [unknownFrom(0)];
  let lastDps = statedDps ?? 0;
  marks.forEach((mark, at) => {
    const { pulse } = mark;
    const before = pointing[pointing.length - 1];
    const azimuthDeg =
      mark.azimuthDeg === undefined
        ? advancedTo(before, pulse, prfHz)
        : onCircle((mark.azimuthDeg ?? NaN) + offsetDeg);
    const next = marks.at(at + 1);
    const rotationDps =
      mark.rotationDps ??
      (next?.azimuthDeg == null
        ? lastDps
        : rateToReach(next.azimuthDeg + offsetDeg - azimuthDeg, (next.pulse - pulse) / prfHz, statedDps));
    if (mark.rotationDps == null && !Number.isNaN(rotationDps)) lastDps = rotationDps;
    if (before.pulse === pulse) pointing.pop();
    pointing.push(
      Number.isNaN(azimuthDeg + rotationDps) ? unknownFrom(pulse) : { pulse, azimuthDeg, rotationDps },
    );
  });
  const last = pointing[pointing.length - 1];
  // With no rate of its own, the last mark serves until the next is overdue.
  if (marks.at(-1)?.rotationDps == null && last.rotationDps !== 0) {
    const turnPulses = (360 * prfHz) / Math.abs(last.rotationDps);
    pointing.push(unknownFrom(last.pulse + Math.ceil(Math.min(2 ** 40, (1 + TURN_TOLERANCE) * turnPulses))));
  }
  return pointing;
}

/** A coarse encoder gives each count several times, and only the first says when the antenna got there. */
function repeatsCoarseCount(all: (Mark & { pulse: number })[], at: number, degPerPulse: number): boolean {
  if (at === 0 || all[at].azimuthDeg == null || all[at].rotationDps != null) return false;
  const pulses = all[at].pulse - all[at - 1].pulse;
  const isSoon = pulses < LOGGED_STEP_PULSES && pulses * Math.abs(degPerPulse) < LOGGED_STEP_DEG;
  return isSoon && all[at].azimuthDeg === all[at - 1].azimuthDeg;
}

/**
 * The rate that meets the next mark, which is `apartDeg` and perhaps a turn on. NaN if no likely one does, or a mark
 * was missed: a wobble of 0.5% would then put the turns between out by most of a beam width.
 */
function rateToReach(apartDeg: number, seconds: number, statedDps: number | null): number {
  const expectedDeg = (statedDps ?? 0) * seconds;
  const missDeg = degreesBetween(expectedDeg, apartDeg);
  const rotationDps = (expectedDeg + missDeg) / seconds;
  const isLikely =
    Math.abs(missDeg) <= Math.max(LOGGED_STEP_DEG, TURN_TOLERANCE * Math.abs(expectedDeg)) &&
    Math.abs(expectedDeg + missDeg) <= 360 * (1 + TURN_TOLERANCE) &&
    Math.abs(rotationDps) <= MAX_ROTATION_DPS;
  return isLikely ? rotationDps : NaN;
}
