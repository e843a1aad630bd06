import { normalDensity, sum } from '../../shared/science/dsp/statistics.js';
import { isLow } from './beam.js';
import { costOfFall, costOfSpeed } from './priors.js';
import {
  addTo,
  dot,
  FALL,
  inverseNormal,
  type Matrix,
  type Motion,
  type Radial,
  residualOf,
  speedOf,
  times,
} from './radials.js';
import { isSame, startsOf } from './starts.js';

/** The share of speeds that have nothing to do with the wind, and may lie anywhere in the band. */
const OUTLIER_SHARE = 0.03;
/** How much gusts usually scatter the beams. That belief is worth so many residuals. */
const USUAL_GUSTS = { steepMps: 0.3, lowMps: 0.6, worth: 2 };
/** A fit begins as if gusts were so many times the usual. A calm start finds outliers, and a rough one does not. */
const FIRST_GUSTS = [1, 4];
const STEPS = 6;
const SAME_MPS = 0.1;
/** Neighbouring beams share their gusts, so that no more than so many count as independent. */
const MOST_INDEPENDENT = 16;

/** A motion that fits one layer's speeds better than any near it. */
export interface Solution {
  motion: Motion;
  /** The standard deviation by which the beams depart from it, beyond their own uncertainty. */
  gustMps: number;
  /** By radial, the probability that it is no outlier. */
  trust: number[];
  /** Minus the logarithm of its probability, less a constant of the layer. */
  cost: number;
}

export const usualGustMps = (radials: Radial[]): number =>
  radials.every(({ beam }) => isLow(beam)) ? USUAL_GUSTS.lowMps : USUAL_GUSTS.steepMps;

export const weightsOf = (radials: Radial[], trust: number[], gustMps: number): number[] =>
  radials.map(({ sdMps }, at) => trust[at] / (gustMps ** 2 + sdMps ** 2));

/** The likeliest first. None if the speeds fold too often for any to be told. */
export function solutionsOf(radials: Radial[], heightM: number): Solution[] {
  const usualMps = usualGustMps(radials);
  const starts = startsOf(radials, heightM, usualMps === USUAL_GUSTS.lowMps ? 2 : 3) ?? [];
  return starts
    .flatMap((start) => FIRST_GUSTS.map((factor) => fit(radials, start, factor * usualMps, heightM)))
    .sort((a, b) => a.cost - b.cost)
    .filter(
      ({ motion }, at, all) =>
        !all.slice(0, at).some((other) => isSame(radials, motion, other.motion, SAME_MPS)),
    );
}

/** Expectation-maximisation of a mixture of gusts and outliers. Each speed takes its nearest unfolding at each step. */
function fit(radials: Radial[], start: Motion, firstGustMps: number, heightM: number): Solution {
  const usualMps = usualGustMps(radials);
  let [motion, gustMps] = [start, firstGustMps];
  let residuals = radials.map((radial) => residualOf(radial, motion));
  for (let step = 1; ; step++) {
    const ofWind = radials.map(
      ({ sdMps }, at) =>
        (1 - OUTLIER_SHARE) * normalDensity(residuals[at], 0, Math.sqrt(gustMps ** 2 + sdMps ** 2)),
    );
    const ofEither = radials.map(
      ({ beam }, at) => ofWind[at] + OUTLIER_SHARE / ((beam.isSigned ? 2 : 1) * beam.nyquistMps),
    );
    const trust = ofWind.map((density, at) => density / ofEither[at]);
    const weights = weightsOf(radials, trust, gustMps);
    const inverse = inverseNormal(radials, weights);
    if (step === STEPS) {
      const misfit = -sum(ofEither.map(Math.log)) * Math.min(1, MOST_INDEPENDENT / radials.length);
      const ofGusts = USUAL_GUSTS.worth * (Math.log(gustMps) + (usualMps / gustMps) ** 2 / 2);
      return {
        motion,
        gustMps,
        trust,
        cost: misfit + ofGusts + costOfMotion(radials, motion, inverse, heightM),
      };
    }
    const right: Motion = [0, 0, 0];
    for (const [at, { along }] of radials.entries())
      addTo(right, along, weights[at] * (dot(along, motion) + residuals[at]));
    motion = times(inverse, right);
    residuals = radials.map((radial) => residualOf(radial, motion));
    // A speed that is uncertain by itself says less of the gusts.
    const squares = sum(residuals.map((mps, at) => weights[at] * (gustMps * mps) ** 2));
    const freedom = Math.max(0, sum(trust) - 3);
    gustMps = Math.sqrt((squares + USUAL_GUSTS.worth * usualMps ** 2) / (freedom + USUAL_GUSTS.worth));
  }
}

/** A solution's prior is the density at its motion, times the room that the speeds leave round it. */
function costOfMotion(radials: Radial[], motion: Motion, [a, b, c]: Matrix, heightM: number): number {
  const determinant = dot(a, [
    b[1] * c[2] - b[2] * c[1],
    b[2] * c[0] - b[0] * c[2],
    b[0] * c[1] - b[1] * c[0],
  ]);
  const ofFall = costOfFall(
    motion[FALL],
    Math.sqrt(c[FALL]),
    radials.some(({ beam }) => beam.isSigned),
  );
  const cost = costOfSpeed(speedOf(motion), heightM) + ofFall - Math.log(determinant) / 2;
  return Number.isFinite(cost) ? cost : Infinity;
}
