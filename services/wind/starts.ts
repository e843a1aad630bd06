import { costOfFall, costOfSpeed, FASTEST_FALL_MPS, fastestSoughtMps } from './priors.js';
import {
  dot,
  FALL,
  inverseNormal,
  type Motion,
  type Radial,
  residualOf,
  scaled,
  speedOf,
  times,
} from './radials.js';

/** Few beams are taken at a time: from so many places round the circle, and these shares of the way apart. */
const SUBSETS = { places: 6, strides: [1 / 3, 1 / 5, 1 / 8] };
/** A Nyquist speed that leaves more ways to unfold one subset is too low for any wind to be told. */
const MOST_UNFOLDINGS = 20_000;
const KEPT = 16;
/** Starts are ranked by their misfits, each of which counts up to this. */
const MISFIT_MPS = 2;
const MISFITS_PER_COST = 0.1;
/** Starts whose speeds along the beams differ by less lead to the same solution. */
const SAME_MPS = 0.75;

/**
 * Motions from which to fit. A few beams, with each choice of sign and of turns of the band, give a motion exactly.
 * Those that suit the other beams best are kept, aliases among them. Null if there are too many to try.
 */
export function startsOf(radials: Radial[], heightM: number, subsetSize: number): Motion[] | null {
  const fastestMps = fastestSoughtMps(heightM);
  const isSigned = radials.some(({ beam }) => beam.isSigned);
  const found: { motion: Motion; cost: number }[] = [];
  for (const subset of subsetsOf(radials, subsetSize)) {
    const choices = subset.map((radial) => unfoldingsOf(radial, fastestMps));
    // A motion's mirror image need not be found too.
    if (!isSigned) choices[0] = choices[0].filter((mps) => mps >= 0);
    if (choices.reduce((count, each) => count * each.length, 1) > MOST_UNFOLDINGS) return null;
    const inverse = inverseNormal(
      subset,
      subset.map(() => 10),
    );
    const gains = subset.map(({ along }) => scaled(times(inverse, along), 10));
    const choose = (at: number, east: number, north: number, fall: number): void => {
      if (at < subset.length) {
        const gain = gains[at];
        for (const mps of choices[at])
          choose(at + 1, east + mps * gain[0], north + mps * gain[1], fall + mps * gain[FALL]);
      } else if (Math.abs(fall) < FASTEST_FALL_MPS && east ** 2 + north ** 2 < fastestMps ** 2) {
        const motion: Motion = [east, north, fall];
        let cost =
          MISFITS_PER_COST * (costOfSpeed(speedOf(motion), heightM) + costOfFall(fall, MISFIT_MPS, isSigned));
        for (const radial of radials) cost += Math.min(1, (residualOf(radial, motion) / MISFIT_MPS) ** 2);
        found.push({ motion, cost });
      }
    };
    choose(0, 0, 0, 0);
  }
  const kept: Motion[] = [];
  for (const { motion } of found.sort((a, b) => a.cost - b.cost))
    if (!kept.some((other) => isSame(radials, motion, other, SAME_MPS)) && kept.push(motion) === KEPT) break;
  return kept;
}

/** Whether two motions give every beam the same velocity, or give the same speeds as mirror images. */
export function isSame(radials: Radial[], a: Motion, b: Motion, withinMps: number): boolean {
  const agree = (sign: number): boolean =>
    radials.every(
      ({ along, beam }) =>
        (sign > 0 || !beam.isSigned) && Math.abs(dot(along, a) - sign * dot(along, b)) < withinMps,
    );
  return agree(1) || agree(-1);
}

/** `radials` are in order of azimuth. */
function subsetsOf(radials: Radial[], size: number): Radial[][] {
  const count = radials.length;
  const subsets = new Map<string, number[]>();
  for (const stride of SUBSETS.strides)
    for (let place = 0; place < SUBSETS.places; place++) {
      const [first, step] = [
        Math.floor((place * count) / SUBSETS.places),
        Math.max(1, Math.floor(stride * count)),
      ];
      const members = Array.from({ length: size }, (_, at) => (first + at * step) % count).sort(
        (a, b) => a - b,
      );
      subsets.set(members.join(), members);
    }
  return [...subsets.values()].map((members) => members.map((at) => radials[at]));
}

function unfoldingsOf({ beam, along, mps }: Radial, fastestMps: number): number[] {
  const limitMps = fastestMps * speedOf(along) + FASTEST_FALL_MPS * Math.abs(along[FALL]);
  const turns = Math.min(MOST_UNFOLDINGS, Math.ceil(limitMps / (2 * beam.nyquistMps)));
  return Array.from({ length: 2 * turns + 1 }, (_, at) => mps + 2 * beam.nyquistMps * (at - turns))
    .flatMap((each) => (beam.isSigned ? each : [each, -each]))
    .filter((each) => Math.abs(each) <= limitMps);
}
