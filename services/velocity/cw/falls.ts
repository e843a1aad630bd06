import { normalDensity, sum } from '../../../shared/science/dsp/statistics.js';
import { dropSpeedMps } from '../../../shared/science/physics/fall-speeds.js';
import { binOf, SIDE_BINS } from './grid.js';

export interface Speeds {
  meanMps: number;
  sdMps: number;
}

/** One way that fall speeds may be spread in what a module hears, at sea level. */
export interface Fall extends Speeds {
  prior: number;
  /** The shares of the echo in the bins of fall speed from `firstBin` on. */
  firstBin: number;
  shares: Float64Array;
  /** The speeds weighted by reflectivity, if what was heard is all near particles. */
  ifNear: Speeds;
}

/**
 * A particle is louder than a given level within a range that goes as the root of its amplitude. So once clicks are
 * limited, its weight is its amplitude to the power 1.5 and not 2: D^4.5 for a drop, in place of D^6.
 */
const LOST_DROP_POWER = 1.5;
/** The same loss slows ice by these shares, since the speed of flakes goes as D^0.16 and that of pellets as D^0.66. */
const LOST_SHARE = { flakes: 0.05, pellets: 0.14 };
const LARGEST_DROP_MM = 6;
const NEGLIGIBLE = 1e-4;

/** From `least` up to `most`, each this share more than the last. */
function ladder(least: number, most: number, step: number): number[] {
  const count = Math.floor(Math.log(most / least) / Math.log1p(step)) + 1;
  return Array.from({ length: count }, (_, rung) => least * (1 + step) ** rung);
}

type Sample = [speedMps: number, weight: number];

function speedsOf(samples: Sample[]): Speeds {
  const total = sum(samples.map(([, weight]) => weight));
  const meanMps = sum(samples.map(([speedMps, weight]) => speedMps * weight)) / total;
  const variance = sum(samples.map(([speedMps, weight]) => (speedMps - meanMps) ** 2 * weight)) / total;
  return { meanMps, sdMps: Math.sqrt(variance) };
}

function fallOf(samples: Sample[], ifNear: Speeds): Fall {
  const all = new Float64Array(SIDE_BINS);
  const total = sum(samples.map(([, weight]) => weight));
  for (const [speedMps, weight] of samples) all[binOf(speedMps, false)] += weight / total;
  const firstBin = all.findIndex((share) => share > NEGLIGIBLE);
  const shares = all.slice(firstBin, all.findLastIndex((share) => share > NEGLIGIBLE) + 1);
  return { ...speedsOf(samples), prior: 1, firstBin, shares, ifNear };
}

/** Normal speeds, whose standard deviation is `spread` times their mean. */
function ice(meanMps: number, spread: number, kind: keyof typeof LOST_SHARE): Fall {
  const samples = Array.from({ length: 121 }, (_, at): Sample => {
    const sds = (at - 60) / 20;
    return [meanMps * (1 + spread * sds), normalDensity(sds, 0, 1)];
  });
  return fallOf(samples, { meanMps: (1 + LOST_SHARE[kind]) * meanMps, sdMps: spread * meanMps });
}

/** Drops whose echo by diameter is a gamma distribution of this mean and order. */
function drops(meanMm: number, order: number): Fall {
  const largestMm = Math.min(LARGEST_DROP_MM, 4 * meanMm);
  const samplesOf = (power: number): Sample[] =>
    Array.from({ length: 400 }, (_, at) => {
      const diameterMm = ((at + 0.5) / 400) * largestMm;
      return [dropSpeedMps(diameterMm), diameterMm ** (power - 1) * Math.exp((-order * diameterMm) / meanMm)];
    });
  return fallOf(samplesOf(order), speedsOf(samplesOf(order + LOST_DROP_POWER)));
}

/** Shares a prior among falls whose means are evenly spaced in their logarithm, so that those means are normal. */
function family(prior: number, usual: Speeds, falls: Fall[]): Fall[] {
  const weights = falls.map(({ meanMps }) => meanMps * normalDensity(meanMps, usual.meanMps, usual.sdMps));
  return falls.map((fall, at) => ({ ...fall, prior: (prior * weights[at]) / sum(weights) }));
}

const SNOW = { meanMps: 1.05, sdMps: 0.35 };
const PELLETS = { meanMps: 2.1, sdMps: 0.6 };
const RAIN = { meanMps: 4.5, sdMps: 2 };
const HAIL = { meanMps: 13, sdMps: 3.5 };

function fallsOf() {
  const iceOf = (kind: keyof typeof LOST_SHARE, meansMps: number[], spreads: number[]): Fall[] =>
    meansMps.flatMap((meanMps) => spreads.map((spread) => ice(meanMps, spread, kind)));
  const dropsOf = (meansMm: number[], orders: number[]): Fall[] =>
    meansMm.flatMap((meanMm) => orders.map((order) => drops(meanMm, order)));
  return {
    alone: [
      ...family(0.35, SNOW, iceOf('flakes', ladder(0.4, 2.2, 0.07), [0.08, 0.16, 0.3])),
      ...family(0.03, PELLETS, iceOf('pellets', ladder(1.4, 4.5, 0.07), [0.12, 0.25])),
      ...family(0.55, RAIN, dropsOf(ladder(0.3, 4, 0.08), [5, 7, 10, 16])),
      ...family(0.002, HAIL, iceOf('pellets', ladder(8, 18, 0.07), [0.15])),
    ],
    // The priors of a pair are multiplied.
    slowOfPair: family(0.05, SNOW, iceOf('flakes', ladder(0.6, 1.9, 0.17), [0.16])),
    fastOfPair: family(1, RAIN, dropsOf(ladder(0.9, 3.2, 0.17), [7])),
  };
}

let made: ReturnType<typeof fallsOf> | undefined;

/** Snow, graupel, drops and hail alone, and the snow and the rain that may fall together. */
export function usualFalls(): ReturnType<typeof fallsOf> {
  return (made ??= fallsOf());
}
