import { floats, shortFloats } from '../../shared/dsp/floats.js';
import { clamp, dot } from '../../shared/dsp/statistics.js';
import type { Distribution, DropSizes, DwellVelocities } from '../../shared/messaging/messages.generated.js';
import { dropDiameterMm, dropSpeedMps, thinAirFactor } from '../../shared/physics/fall-speeds.js';
import { heightOfGateM, radians } from '../../shared/physics/geometry.js';
import { dropScattering } from '../../shared/physics/mie.js';

/** Drops in a cubic metre in each class of size, and what they amount to, all for a reflectivity of 1 mm⁶/m³. */
export interface Drops {
  counts: Float64Array;
  rateMmh: number;
  /** One way. */
  lossDbPerKm: number;
  /** Weighted by mass. It needs no calibration. */
  meanDiameterMm: number;
}

/** Smaller drops hardly echo, and larger ones all fall alike. */
const SIZES = { smallestMm: 0.3, stepMm: 0.1, count: 55 };
const CENTRES_MM = Float64Array.from(
  { length: SIZES.count },
  (_, index) => SIZES.smallestMm + (index + 0.5) * SIZES.stepMm,
);
const CUBES_MM3 = CENTRES_MM.map((diameterMm) => diameterMm ** 3);
const FOURTHS_MM4 = CENTRES_MM.map((diameterMm) => diameterMm ** 4);
/** A mm³ of water in a cubic metre, falling at 1 m/s, is 0.0036 mm/h. */
const RATES_MMH = CENTRES_MM.map(
  (diameterMm) => 0.0036 * (Math.PI / 6) * diameterMm ** 3 * dropSpeedMps(diameterMm),
);
const EDGE_SPEEDS_MPS = Array.from({ length: SIZES.count + 1 }, (_, index) =>
  dropSpeedMps(SIZES.smallestMm + index * SIZES.stepMm),
);
const STILL_AND_EDGES_MPS = Float64Array.of(0, ...EDGE_SPEEDS_MPS);
/** Even calm air spreads the speeds by about this much. */
const USUAL_TURBULENCE_MPS = 0.25;
/**
 * Echo that turbulence slows is counted as far more water than echo that it speeds up loses, since water for
 * each unit of echo goes as D⁻³. This is that excess for each class, which is 3% in moderate rain.
 */
const TURBULENT_EXCESS = CENTRES_MM.map((diameterMm) => {
  const waterAt = (offsetMps: number): number => {
    const speedMps = Math.min(dropSpeedMps(diameterMm) + offsetMps, EDGE_SPEEDS_MPS[SIZES.count]);
    return speedMps / Math.max(SIZES.smallestMm, dropDiameterMm(speedMps)) ** 3;
  };
  return Math.max(1, (waterAt(-USUAL_TURBULENCE_MPS) + waterAt(USUAL_TURBULENCE_MPS)) / (2 * waterAt(0)));
});
/** Two degrees off the zenith, a wind of 10 m/s already passes for 0.35 m/s of fall speed. */
const MIN_ELEVATION_DEG = 88;
/** With less of the echo than this at the speeds of raindrops, the air is moving too much. */
const MIN_EXPLAINED_SHARE = 0.7;
/** No drop rises in still air. This share of the echo going up means that turbulence has passed large drops off as small ones. */
const MAX_RISING_SHARE = 0.02;

/** A rain gate's drops, from their speeds in still air. Null without speeds, and `air_motion` where they do not fit. */
export function dropsOfGate(
  { dwell, velocities }: DwellVelocities,
  gate: number,
): Drops | 'air_motion' | null {
  const { settings } = dwell;
  const distribution = velocities.absolute[gate];
  if (!distribution || settings.elevationDeg < MIN_ELEVATION_DEG) return null;
  const thinAir = thinAirFactor((settings.altitudeM ?? 0) + heightOfGateM(settings, gate));
  const isSigned = !Number.isNaN(velocities.velocityMps[gate]);
  const toAxis = thinAir * Math.sin(radians(settings.elevationDeg)) * (isSigned ? -1 : 1);
  const below = sharesBelow(distribution, toAxis);
  const rises = isSigned
    ? 1 - below[0] > MAX_RISING_SHARE
    : velocities.flags[gate].includes('straddles_zero');
  if (rises || Math.abs(below[SIZES.count + 1] - below[1]) < MIN_EXPLAINED_SHARE) return 'air_motion';
  return dropsOf(below, settings.wavelengthM, thinAir);
}

export function dropSizesOf({ counts }: Drops, reflectivity: number): DropSizes {
  const concentrationPerM3Mm = shortFloats(SIZES.count);
  for (let size = 0; size < SIZES.count; size++)
    concentrationPerM3Mm[size] = (reflectivity * counts[size]) / SIZES.stepMm;
  return { startMm: CENTRES_MM[0], stepMm: SIZES.stepMm, concentrationPerM3Mm };
}

/** Marshall and Palmer's sizes: N = 8000 exp(−ΛD) per m³ and mm, at slopes from drizzle to a cloudburst. */
const USUAL_SLOPES_PER_MM = Array.from({ length: 24 }, (_, index) => 12 * 0.9 ** index);

/** One-way attenuation by rain of the usual sizes, at this reflectivity. */
export function usualLossDbPerKm(reflectivity: number, wavelengthM: number): number {
  const { usual } = scatteringAt(wavelengthM);
  const above = usual.findIndex((rain) => rain.reflectivity > reflectivity);
  const at = above < 0 ? usual.length - 1 : Math.max(1, above);
  const [low, high] = [usual[at - 1], usual[at]];
  const exponent =
    Math.log(high.lossDbPerKm / low.lossDbPerKm) / Math.log(high.reflectivity / low.reflectivity);
  return low.lossDbPerKm * (reflectivity / low.reflectivity) ** exponent;
}

/** `below` is the share of the echo below each of STILL_AND_EDGES_MPS. */
function dropsOf(below: Float64Array, wavelengthM: number, thinAir: number): Drops {
  const { echoesMm6, lossesDbPerKm } = scatteringAt(wavelengthM);
  const counts = floats(SIZES.count);
  for (let size = 0; size < SIZES.count; size++)
    counts[size] = Math.abs(below[size + 2] - below[size + 1]) / (echoesMm6[size] * TURBULENT_EXCESS[size]);
  return {
    counts,
    rateMmh: thinAir * dot(counts, RATES_MMH),
    lossDbPerKm: dot(counts, lossesDbPerKm),
    meanDiameterMm: dot(counts, FOURTHS_MM4) / dot(counts, CUBES_MM3),
  };
}

const MAX_WAVELENGTHS = 100;
const scatteringByWavelength = new Map<number, ReturnType<typeof scatteringOfSizes>>();

function scatteringAt(wavelengthM: number): ReturnType<typeof scatteringOfSizes> {
  if (scatteringByWavelength.size > MAX_WAVELENGTHS) scatteringByWavelength.clear();
  const scattering = scatteringByWavelength.get(wavelengthM) ?? scatteringOfSizes(wavelengthM);
  scatteringByWavelength.set(wavelengthM, scattering);
  return scattering;
}

function scatteringOfSizes(wavelengthM: number) {
  const drops = Array.from(CENTRES_MM, (diameterMm) => dropScattering(diameterMm, wavelengthM));
  const echoesMm6 = Float64Array.from(drops, ({ echoMm6 }) => echoMm6);
  const lossesDbPerKm = Float64Array.from(drops, ({ lossDbPerKm }) => lossDbPerKm);
  const usual = USUAL_SLOPES_PER_MM.map((slope) => {
    const counts = CENTRES_MM.map((diameterMm) => 8000 * SIZES.stepMm * Math.exp(-slope * diameterMm));
    return { reflectivity: dot(counts, echoesMm6), lossDbPerKm: dot(counts, lossesDbPerKm) };
  });
  return { echoesMm6, lossesDbPerKm, usual };
}

/** The share of a distribution that lies below each of STILL_AND_EDGES_MPS, times `toAxis`. */
function sharesBelow({ startMps, stepMps, p }: Distribution, toAxis: number): Float64Array {
  const totals = floats(p.length + 1);
  for (let bin = 0; bin < p.length; bin++) totals[bin + 1] = totals[bin] + p[bin];
  const shares = floats(STILL_AND_EDGES_MPS.length);
  for (let edge = 0; edge < shares.length; edge++) {
    const position = clamp((toAxis * STILL_AND_EDGES_MPS[edge] - startMps) / stepMps + 0.5, 0, p.length);
    const bin = Math.min(Math.floor(position), p.length - 1);
    shares[edge] = totals[bin] + (position - bin) * p[bin];
  }
  return shares;
}
