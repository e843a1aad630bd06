import { dot, sum } from '../../../shared/science/dsp/statistics.js';
import { normalisedIntercept } from '../../../shared/science/physics/drop-sizes.js';
import { dropSpeedMps } from '../../../shared/science/physics/fall-speeds.js';
import { dropScattering } from '../../../shared/science/physics/mie.js';
import { byWavelength } from '../by-wavelength.js';
import { FAMILY, INTERCEPT, MEAN_DIAMETER } from './beliefs.js';

/** Smaller drops hardly fall, and larger ones break up. */
export const SIZES = { smallestMm: 0.1, stepMm: 0.05, count: 114 };
export const DIAMETERS_MM = Float64Array.from(
  { length: SIZES.count },
  (_, size) => SIZES.smallestMm + (size + 0.5) * SIZES.stepMm,
);
/** At sea level. */
export const SPEEDS_MPS = DIAMETERS_MM.map(dropSpeedMps);

/** What each size amounts to, for each mm⁶/m³ of equivalent reflectivity that it gives. */
export interface PerEcho {
  countsPerM3: Float64Array;
  waterGm3: Float64Array;
  /** At sea level. */
  rateMmh: Float64Array;
  /** One way. */
  lossDbPerKm: Float64Array;
}

/** One of the rains that are tried, as a radar of one wavelength sees it in still air at sea level. */
export interface Rain {
  prior: number;
  /** Each size's share of the echo, up to the largest that has any to speak of. */
  echoShares: Float64Array;
  /** The first four cumulants of the fall speeds. Turbulence adds to the second alone. */
  meanMps: number;
  variance: number;
  thirdCumulant: number;
  fourthCumulant: number;
  /** Its reflectivity if it has the usual number of drops. */
  usualDbz: number;
  dbzSd: number;
  /** Natural logarithms. The rate is that of 1 mm⁶/m³. */
  logDiameter: number;
  logRate: number;
}

export const rainsAt = byWavelength((wavelengthM) => {
  const drops = Array.from(DIAMETERS_MM, (diameterMm) => dropScattering(diameterMm, wavelengthM));
  const countsPerM3 = Float64Array.from(drops, ({ echoMm6 }) => 1 / echoMm6);
  const waterGm3 = countsPerM3.map((count, size) => count * 0.001 * (Math.PI / 6) * DIAMETERS_MM[size] ** 3);
  const perEcho: PerEcho = {
    countsPerM3,
    waterGm3,
    // A gram in a cubic metre, falling at 1 m/s, is 3.6 mm/h.
    rateMmh: waterGm3.map((water, size) => 3.6 * water * SPEEDS_MPS[size]),
    lossDbPerKm: countsPerM3.map((count, size) => count * drops[size].lossDbPerKm),
  };
  const { peaksMm, spread, departures, cuts } = FAMILY;
  const rains: Rain[] = [];
  for (let step = 0; step < peaksMm.count; step++) {
    const peakMm = peaksMm.least * (peaksMm.most / peaksMm.least) ** (step / (peaksMm.count - 1));
    const usualSpread =
      spread.ofSmall + (spread.ofLarge - spread.ofSmall) / (1 + (spread.halfwayMm / peakMm) ** 4);
    for (const { exponent, share } of cuts) {
      for (const { sds, share: spreadShare } of departures) {
        const echoShares = echoSharesOf(
          peakMm,
          usualSpread * Math.exp(sds * spread.logSd),
          exponent,
          perEcho,
        );
        rains.push(rainOf(echoShares, share * spreadShare, exponent, perEcho));
      }
    }
  }
  return { perEcho, rains };
});

/** The mean diameter weighted by mass, and the standard deviation about it. */
export function massMomentsOf(echoShares: Float64Array, { waterGm3 }: PerEcho) {
  let water = 0;
  let first = 0;
  let second = 0;
  for (let size = 0; size < SIZES.count; size++) {
    const mass = echoShares[size] * waterGm3[size];
    water += mass;
    first += mass * DIAMETERS_MM[size];
    second += mass * DIAMETERS_MM[size] * DIAMETERS_MM[size];
  }
  const meanMm = first / water;
  return { waterGm3: water, meanMm, sdMm: Math.sqrt(second / water - meanMm ** 2) };
}

const NO_SHARE = 1e-6;
const LOG_DIAMETERS = DIAMETERS_MM.map(Math.log);

function echoSharesOf(peakMm: number, spread: number, cut: number, { waterGm3 }: PerEcho): Float64Array {
  const k = 1 / (cut * spread) ** 2;
  const logPeak = Math.log(peakMm);
  const echoes = new Float64Array(SIZES.count);
  for (let size = 0; size < SIZES.count; size++) {
    const logScaled = cut * (LOG_DIAMETERS[size] - logPeak);
    echoes[size] = Math.exp(k * (logScaled + 1 - Math.exp(logScaled))) / DIAMETERS_MM[size] / waterGm3[size];
  }
  const total = sum(echoes);
  for (let size = 0; size < SIZES.count; size++) echoes[size] /= total;
  return echoes;
}

function rainOf(echoShares: Float64Array, shapePrior: number, cut: number, perEcho: PerEcho): Rain {
  const meanMps = dot(echoShares, SPEEDS_MPS);
  let variance = 0;
  let third = 0;
  let fourth = 0;
  let usedSizes = 0;
  for (let size = 0; size < SIZES.count; size++) {
    const offset = SPEEDS_MPS[size] - meanMps;
    const squared = echoShares[size] * offset * offset;
    variance += squared;
    third += squared * offset;
    fourth += squared * offset * offset;
    if (echoShares[size] > NO_SHARE) usedSizes = size + 1;
  }
  const { waterGm3, meanMm } = massMomentsOf(echoShares, perEcho);
  const { drizzle, large } = INTERCEPT;
  const below = Math.max(0, Math.log(drizzle.belowMm / meanMm));
  const above = Math.max(0, Math.log(meanMm / large.aboveMm));
  const usualLog =
    INTERCEPT.mean + INTERCEPT.perLogCut * Math.log(cut) + drizzle.mean * below + large.mean * above;
  return {
    prior: shapePrior * priorOfDiameter(meanMm),
    echoShares: echoShares.subarray(0, usedSizes),
    meanMps,
    variance,
    thirdCumulant: third,
    fourthCumulant: fourth - 3 * variance ** 2,
    usualDbz: 10 * (usualLog - Math.log10(normalisedIntercept(waterGm3, meanMm))),
    dbzSd: 10 * (INTERCEPT.sd + drizzle.sd * below + large.sd * above),
    logDiameter: Math.log(meanMm),
    logRate: Math.log(dot(echoShares, perEcho.rateMmh)),
  };
}

function priorOfDiameter(meanMm: number): number {
  const { rain, drizzle } = MEAN_DIAMETER;
  const bell = (modeMm: number, logSd: number): number =>
    Math.exp(-0.5 * (Math.log(meanMm / modeMm) / logSd) ** 2);
  return (
    bell(rain.modeMm, meanMm < rain.modeMm ? rain.logSdBelow : rain.logSdAbove) +
    drizzle.height * bell(drizzle.modeMm, drizzle.logSd)
  );
}
