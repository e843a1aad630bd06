import { dot, maximum, sum } from '../../../shared/science/dsp/statistics.js';
import type { VerticalMotion } from '../../../shared/pipeline/messages/messages.generated.js';
import type { Density } from '../density.js';
import { type Air, airsOf, type Mounting, priorOf } from './airs.js';
import { type Fall, type Speeds, usualFalls } from './falls.js';
import { binOf, CENTRES_MPS, EDGES_MPS, SIDE_BINS } from './grid.js';

// A wide beam sees each fall speed times a cosine, plus a part of the wind. Every fall that is usual is tried in
// every air, and weighted by how well the two give the spectrum's shape. Each pair then says what the measured
// mean and width come to, so the result does not rest on the fall's own shape, and the pairs' scatter is what
// the spectrum leaves open.

/** An echo by velocity away from the radar, or by speed, at sea level. */
export interface Heard {
  density: Density;
  /** The noise under each cell's speed, from rest up. */
  noise: Float64Array;
  /** Independent periodograms that each cell is worth. */
  averages: number;
  /** From 0 for a hiss to 1 for near particles alone. */
  nearness: number;
  speedSdMps: number;
  widthSdMps: number;
}

/**
 * No real spectrum follows the model more closely than `share` of a bin, or `ofPeak` of the densest bin, or
 * `ofNoise` of the noise that was taken off. Neighbours miss it together, and so many bins count as one.
 */
const MODEL_ERROR = { share: 0.15, ofPeak: 0.015, ofNoise: 0.6, bins: 2 };
/** These shares of the speed and the width, and of what near particles add to them, are not known. */
const UNKNOWN = { speed: 0.012, width: 0.1, nearness: 0.3 };
/** A fall is tried in an air only if the two give the measured mean square to within this factor. */
const WORTH_TRYING = 1.5;
/** Either part of a pair has at least this share, and fitting the share costs the pair this much of its prior. */
const PAIR = { leastShare: 0.08, price: 0.15 };
const NEGLIGIBLE = 1e-5;

/** The spectrum in the model's bins. */
interface Binned extends Speeds {
  /** 1 where the echo stands clear of the noise. Moments are compared over these bins, so the model fills in the rest. */
  isSeen: Uint8Array;
  /** One over each bin's standard error. */
  precisions: Float64Array;
  /** Each bin's share of the echo, in standard errors. */
  scaled: Float64Array;
}

/** A fall in an air: its spectrum in the standard errors of the measured one, and that spectrum's moments. */
interface Model extends Speeds {
  seenShare: number;
  fall: Fall;
  scaled: Float64Array;
  ofSelf: number;
  ofData: number;
}

/** One fall, or a pair of them with their shares of the echo, in one air. */
interface Trial {
  air: Air;
  models: Model[];
  shares: number[];
  /** That of the falls. */
  prior: number;
  /** The sum of squares that it explains. */
  explained: number;
}

/** Null where no fall in any air is like the echo. */
export function verticalMotion(heard: Heard, mounting: Mounting): VerticalMotion | null {
  const data = binned(heard, mounting.isSigned);
  const { slowOfPair, fastOfPair } = usualFalls();
  const room = [...slowOfPair, ...fastOfPair].map(() => new Float64Array(data.scaled.length));
  const trials = airsOf(mounting).flatMap((air) => trialsIn(air, data, room));
  if (trials.length === 0) return null;
  const best = trials.reduce((most, { explained }) => Math.max(most, explained), 0);
  const echoBins = data.scaled.filter((value) => value > 1).length;
  // Where even the best misses, the errors are larger than was thought.
  const misfit = Math.max(1, (dot(data.scaled, data.scaled) - best) / Math.max(echoBins, 1));
  const weights = trials.map(
    ({ air, prior, explained }) =>
      priorOf(air, mounting, heard.nearness > 0) *
      prior *
      Math.exp((explained - best) / (2 * MODEL_ERROR.bins * misfit)),
  );
  const least = NEGLIGIBLE * maximum(weights);
  const likely = trials.flatMap((trial, at) =>
    weights[at] > least
      ? [{ weight: weights[at], ...motionIf(trial, data, heard.nearness, mounting.isSigned) }]
      : [],
  );
  const total = sum(likely.map(({ weight }) => weight));
  const average = (valueOf: (each: (typeof likely)[number]) => number): number =>
    sum(likely.map((each) => each.weight * valueOf(each))) / total;
  const [downMps, widthMps] = [average(({ meanMps }) => meanMps), average(({ sdMps }) => sdMps)];
  return {
    downMps,
    downSdMps: Math.hypot(
      Math.sqrt(average(({ meanMps }) => (meanMps - downMps) ** 2)),
      heard.speedSdMps,
      UNKNOWN.speed * downMps,
      UNKNOWN.nearness * average(({ liftMps }) => liftMps),
    ),
    widthMps,
    widthSdMps: Math.hypot(
      Math.sqrt(average(({ sdMps }) => (sdMps - widthMps) ** 2)),
      heard.widthSdMps,
      UNKNOWN.width * heard.nearness * widthMps,
    ),
  };
}

function binned({ density, noise, averages }: Heard, isSigned: boolean): Binned {
  const { firstBin, stepMps, weights } = density;
  const shares = new Float64Array(isSigned ? CENTRES_MPS.length : SIDE_BINS);
  const total = sum(weights);
  const parts = 16;
  weights.forEach((weight, cell) => {
    for (let part = 0; part < parts; part++) {
      const awayMps = (firstBin + cell + (part + 0.5) / parts - 0.5) * stepMps;
      shares[binOf(-awayMps, isSigned)] += weight / total / parts;
    }
  });
  const cells = shares.map(
    (_, bin) => (EDGES_MPS[(bin % SIDE_BINS) + 1] - EDGES_MPS[bin % SIDE_BINS]) / stepMps,
  );
  const peak = Math.max(...shares.map((share, bin) => share / cells[bin]));
  const noises = cells.map((count, bin) => {
    const cell = Math.round(Math.abs(CENTRES_MPS[bin]) / stepMps);
    // The mixer's drift hides the speeds next to rest.
    return bin % SIDE_BINS === 0 || cell >= noise.length ? Infinity : (count * noise[cell]) / total;
  });
  const clear = Math.min(1, maximum(shares.map((share, bin) => share / noises[bin])) / 10);
  const isSeen = Uint8Array.from(shares, (share, bin) =>
    Number(share > clear * noises[bin] || noises[bin] < MODEL_ERROR.ofPeak * peak * cells[bin]),
  );
  const precisions = shares.map((share, bin) => {
    const under = noises[bin];
    const scatter = (share + under) / Math.sqrt(averages * cells[bin]);
    return (
      1 /
      Math.hypot(
        scatter,
        MODEL_ERROR.share * share,
        MODEL_ERROR.ofPeak * peak * cells[bin],
        MODEL_ERROR.ofNoise * under,
      )
    );
  });
  return {
    ...seenOf(shares, isSeen),
    isSeen,
    precisions,
    scaled: shares.map((share, bin) => share * precisions[bin]),
  };
}

/** The moments of the bins that are seen, and their share of the whole. */
function seenOf(shares: Float64Array, isSeen: Uint8Array): Speeds & { seenShare: number } {
  let [seenShare, first, second] = [0, 0, 0];
  for (let bin = 0; bin < shares.length; bin++) {
    const share = isSeen[bin] * shares[bin];
    seenShare += share;
    first += share * CENTRES_MPS[bin];
    second += share * CENTRES_MPS[bin] ** 2;
  }
  const meanMps = first / seenShare || 0;
  return { seenShare, meanMps, sdMps: Math.sqrt(Math.max(0, second / seenShare - meanMps ** 2)) || 0 };
}

/** Its spectrum is written to `scaled`. */
function modelOf(fall: Fall, { response }: Air, data: Binned, scaled: Float64Array): Model {
  const bins = scaled.length;
  const { shares, firstBin } = fall;
  for (let bin = 0; bin < bins; bin++) {
    let total = 0;
    for (let at = 0, from = firstBin * bins + bin; at < shares.length; at++, from += bins)
      total += shares[at] * response[from];
    scaled[bin] = total;
  }
  const { seenShare, meanMps, sdMps } = seenOf(scaled, data.isSeen);
  for (let bin = 0; bin < bins; bin++) scaled[bin] *= data.precisions[bin];
  return {
    seenShare,
    meanMps,
    sdMps,
    fall,
    scaled,
    ofSelf: dot(scaled, scaled),
    ofData: dot(scaled, data.scaled),
  };
}

/** The speeds of several groups together. */
function pooled(groups: Speeds[], shares: number[]): Speeds {
  let [meanMps, meanSquare] = [0, 0];
  groups.forEach((group, at) => {
    const share = shares[at] / sum(shares);
    meanMps += share * group.meanMps;
    meanSquare += share * (group.meanMps ** 2 + group.sdMps ** 2);
  });
  return { meanMps, sdMps: Math.sqrt(meanSquare - meanMps ** 2) };
}

/** What the measured mean and width come to if a trial is true. `liftMps` is what near particles had taken off the mean. */
function motionIf({ air, models, shares }: Trial, data: Speeds, nearness: number, isSigned: boolean) {
  const radial = pooled(
    models,
    shares.map((share, at) => share * models[at].seenShare),
  );
  const own = pooled(
    models.map(({ fall }) => fall),
    shares,
  );
  const near = pooled(
    models.map(({ fall }) => fall.ifNear),
    shares,
  );
  // With no sign, the wind's part of the mean grows with the rest.
  const stretch = isSigned ? 1 : data.meanMps / radial.meanMps;
  const meanMps = stretch * own.meanMps + (data.meanMps - stretch * radial.meanMps) / air.upward;
  // Only the share of the radial variance that the fall makes is put down to it.
  const variance = own.sdMps ** 2 + air.stirMps ** 2;
  const ofFall = Math.min(1, (variance * air.upward ** 2) / radial.sdMps ** 2);
  const sdMps = Math.sqrt(variance) * (data.sdMps / radial.sdMps) ** ofFall;
  const liftMps = nearness * (near.meanMps - own.meanMps);
  return { liftMps, meanMps: meanMps + liftMps, sdMps: sdMps + nearness * (near.sdMps - own.sdMps) };
}

/** `room` has a place for the spectrum of each fall that may be part of a pair. */
function trialsIn(air: Air, data: Binned, room: Float64Array[]): Trial[] {
  const { alone, slowOfPair, fastOfPair } = usualFalls();
  const meanSquare = data.meanMps ** 2 + data.sdMps ** 2;
  const trials: Trial[] = [];
  for (const fall of alone) {
    let modelled = 0;
    for (let at = 0; at < fall.shares.length; at++)
      modelled += fall.shares[at] * air.meanSquares[fall.firstBin + at];
    if (modelled > WORTH_TRYING * meanSquare || meanSquare > WORTH_TRYING * modelled) continue;
    const model = modelOf(fall, air, data, room[0]);
    const explained = model.ofData ** 2 / model.ofSelf;
    if (model.ofData > 0) trials.push({ air, models: [model], shares: [1], prior: fall.prior, explained });
  }
  const fasts = fastOfPair.map((fall, at) => modelOf(fall, air, data, room[at]));
  for (const slow of slowOfPair.map((fall, at) => modelOf(fall, air, data, room[fasts.length + at])))
    for (const fast of fasts) {
      const across = dot(slow.scaled, fast.scaled);
      const determinant = slow.ofSelf * fast.ofSelf - across ** 2;
      const ofSlow = (slow.ofData * fast.ofSelf - fast.ofData * across) / determinant;
      const ofFast = (fast.ofData * slow.ofSelf - slow.ofData * across) / determinant;
      const share = ofSlow / (ofSlow + ofFast);
      if (!(ofFast > 0 && Math.min(share, 1 - share) > PAIR.leastShare)) continue;
      trials.push({
        air,
        models: [slow, fast],
        shares: [share, 1 - share],
        prior: PAIR.price * slow.fall.prior * fast.fall.prior,
        explained: ofSlow * slow.ofData + ofFast * fast.ofData,
      });
    }
  return trials;
}
