import { z } from 'zod';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { mean, modulo, quantile } from '../../shared/science/dsp/statistics.js';
import { radians, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import type { Motion } from './radials.js';

// Showers drift, which tells the wind's two ends apart. But they go with the wind at the height where they form, and
// that may be another. So their drift counts only where it is the measured wind, in speed too.

const RINGS = { count: 16, widthM: 200 };
/** Finer sectors are thinned to this. */
const SPOKES = 60;
/** An echo counts from this far below the noise at 3 km, and so does a dry gate. */
const FLOOR = { db: 0, atM: 3000 };
/** Fewer cells, a flatter picture or a shorter way show nothing. */
const LEAST = { cells: 80, changeDb2: 2, wayM: RINGS.widthM };
/** The share of the change from scan to scan that the wind's way may leave, beside no drift and the opposite one. */
const LEFT = { ofStill: 0.3, ofOpposite: 0.2, leaning: 0.6 };
const MATCH_LOG_ODDS = 4;

/** A sector's echo by ring, in whole decibels. Null where it is not known. */
export const spokeSchema = z.array(z.number().nullable());
export type Spoke = z.infer<typeof spokeSchema>;

/** A scan's echo near the radar, by azimuth from north. */
export const pictureSchema = z.object({ timeUs: z.number(), spokes: z.array(spokeSchema) });
export type Picture = z.infer<typeof pictureSchema>;

export interface Drift {
  /** For a motion against its mirror image. */
  logOdds: number;
  /** 1 or -1 where the picture suits one of the two better, if not well. */
  leaning: number;
}

export function spokeOf({ dwell: { settings }, signals }: DwellProfile): Spoke {
  const rings = Array.from({ length: RINGS.count }, (): number[] => []);
  for (let gate = 0; gate < settings.gateCount; gate++) {
    const rangeM = rangeOfGateM(settings, gate);
    const snr = (signals.scattererPower[gate] / signals.noisePower[gate]) * (rangeM / FLOOR.atM) ** 2;
    // Ground can hide rain.
    const db = signals.signal[gate] === 'noise' ? FLOOR.db : snr > 0 ? 10 * Math.log10(snr) : NaN;
    if (rangeM > 0 && Number.isFinite(db))
      rings.at(Math.floor(rangeM / RINGS.widthM))?.push(Math.max(FLOOR.db, db));
  }
  return rings.map((gates) => (gates.length > 0 ? Math.round(quantile(gates, 0.5)) : null));
}

export function pictureOf(
  timeUs: number,
  sectorDeg: number,
  sectors: { azimuthDeg: number; spoke: Spoke }[],
): Picture {
  const bySector = new Map(
    sectors.map(({ azimuthDeg, spoke }) => [Math.floor(azimuthDeg / sectorDeg), spoke]),
  );
  const count = Math.min(SPOKES, Math.round(360 / sectorDeg));
  const spokes = Array.from(
    { length: count },
    (_, at) => bySector.get(Math.floor((((at + 0.5) / count) * 360) / sectorDeg)) ?? [],
  );
  return { timeUs, spokes };
}

export function driftBetween(before: Picture | null, now: Picture | null, [east, north]: Motion): Drift {
  const none = { logOdds: 0, leaning: 0 };
  if (!before || !now) return none;
  const seconds = (now.timeUs - before.timeUs) / 1e6;
  if (!(seconds * Math.hypot(east, north) >= LEAST.wayM)) return none;
  const [along, still, against] = [seconds, 0, -seconds].map((s) =>
    changeDb2(before, now, s * east, s * north),
  );
  if (!(still >= LEAST.changeDb2)) return none;
  const [best, worst] = [Math.min(along, against), Math.max(along, against)];
  const end = along < against ? 1 : -1;
  return {
    logOdds: best < LEFT.ofStill * still && best < LEFT.ofOpposite * worst ? end * MATCH_LOG_ODDS : 0,
    leaning: best < LEFT.leaning * worst ? end : 0,
  };
}

/** The variance of the difference between a picture and the one before, once that is moved. NaN if they hardly overlap. */
function changeDb2(before: Picture, now: Picture, eastM: number, northM: number): number {
  const changes = now.spokes.flatMap((spoke, at) => {
    const azimuth = radians(((at + 0.5) / now.spokes.length) * 360);
    return spoke.flatMap((db, ring) => {
      const rangeM = (ring + 0.5) * RINGS.widthM;
      const was = valueAt(before, rangeM * Math.sin(azimuth) - eastM, rangeM * Math.cos(azimuth) - northM);
      return db === null || Number.isNaN(was) ? [] : db - was;
    });
  });
  return changes.length < LEAST.cells ? NaN : mean(changes.map((db) => db ** 2)) - mean(changes) ** 2;
}

/** Between the four cells round a place. NaN unless all are known. */
function valueAt({ spokes }: Picture, eastM: number, northM: number): number {
  const spoke = (Math.atan2(eastM, northM) / (2 * Math.PI)) * spokes.length - 0.5;
  const ring = Math.max(0, Math.hypot(eastM, northM) / RINGS.widthM - 0.5);
  const between = (place: number, at: (cell: number) => number): number =>
    at(Math.floor(place)) + modulo(place, 1) * (at(Math.floor(place) + 1) - at(Math.floor(place)));
  return between(spoke, (each) =>
    between(ring, (cell) => spokes[modulo(each, spokes.length)].at(cell) ?? NaN),
  );
}
