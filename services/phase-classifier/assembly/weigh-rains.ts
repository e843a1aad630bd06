// Bayes's rule over every rain in every state of the air, four rains at a time. ../drops/weigh.plain.ts is the same
// in plain code, and ../drops/beliefs.ts says what the numbers mean.
import { fourCount, fourRains } from './rains';
import {
  add,
  all,
  div,
  exp2,
  highestOf,
  mul,
  mulAdd,
  squared,
  sub,
  sumOf,
} from '../../../shared/science/kernel/assembly/simd';

@unmanaged
class Air {
  prior!: f32;
  motionVariance!: f32;
  turbulenceVariance!: f32;
  /** The variance of that. */
  turbulenceDoubt!: f32;
}

const MAX_AIRS: usize = 16;
const AIRS = memory.data(i32(MAX_AIRS * offsetof<Air>()), 16);
let airCount: usize = 0;

function airAt(index: usize): Air {
  return changetype<Air>(AIRS + index * offsetof<Air>());
}

/** In rising order, from 0. */
export function setAir(
  index: usize,
  prior: f32,
  motionVariance: f32,
  turbulenceVariance: f32,
  sdShare: f32,
): void {
  if (index >= MAX_AIRS) unreachable();
  airCount = index + 1;
  const air = airAt(index);
  air.prior = prior;
  air.motionVariance = motionVariance;
  air.turbulenceVariance = turbulenceVariance;
  air.turbulenceDoubt = sdShare * turbulenceVariance * (sdShare * turbulenceVariance);
}

/** The first step for a gate: each rain's prior, times the likelihood of the reflectivity unless that is NaN. */
export function weighReflectivity(dbz: f32, sdDb: f32, farOffHeight: f32, farOffSdDb: f32): void {
  const farOffSharpness = all(1 / (2 * farOffSdDb * farOffSdDb));
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    rains.probability = rains.prior;
    if (!isFinite(dbz)) continue;
    const squaredDb = squared(sub(all(dbz), rains.usualDbz));
    const ifTrue = tolerant(div(squaredDb, add(squared(rains.dbzSd), all(sdDb * sdDb))));
    const ifFarOff = mul(all(farOffHeight), squared(tolerant(mul(squaredDb, farOffSharpness))));
    rains.probability = mul(rains.prior, div(add(ifTrue, ifFarOff), rains.dbzSd));
  }
}

// What the gate in hand shows.
let alongBeam: f32 = 0;
let widthMps: f32 = 0;
let widthVariance: f32 = 0;
/** Without a mean its variance is infinite. */
let meanMps: f32 = 0;
let meanVariance: f32 = 0;

export function setMotion(seen: f32, width: f32, ofWidth: f32, mean: f32, ofMean: f32): void {
  alongBeam = seen;
  widthMps = width;
  widthVariance = ofWidth;
  meanMps = mean;
  meanVariance = ofMean;
}

let kurtosisMisfit: f32 = 0;
let kurtosisShare: f32 = 0;
let airSkewness: f32 = 0;
let airKurtosis: f32 = 0;
let anyShape: f32 = 0;
let negligible: f32 = 0;

export function setShapeRules(
  kurtosisSd: f32,
  kurtosisSdShare: f32,
  skewnessOfAir: f32,
  kurtosisOfAir: f32,
  anyShapeShare: f32,
  negligibleShare: f32,
): void {
  kurtosisMisfit = kurtosisSd;
  kurtosisShare = kurtosisSdShare;
  airSkewness = skewnessOfAir;
  airKurtosis = kurtosisOfAir;
  anyShape = anyShapeShare;
  negligible = negligibleShare;
}

/**
 * The second step: the likelihood of the skewness and the kurtosis, each unless it is NaN. Rains that are then not
 * worth trying get a probability of 0. Returns how many are left.
 */
export function weighShape(
  skewness: f32,
  ofSkewness: f32,
  kurtosis: f32,
  ofKurtosis: f32,
  tooWideVariance: f32,
  anyMotionVariance: f32,
): i32 {
  const scale = alongBeam / widthMps;
  const square = scale * scale;
  let most = all(0);
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    // No air narrows a spectrum, and little moves it far.
    const tooWide = sub(mul(all(square), rains.variance), all(1));
    const tooFar = squared(sub(mul(all(alongBeam), rains.meanMps), all(meanMps)));
    const ofAir = tolerant(
      mulAdd(
        squared(f32x4.pmax(all(0), tooWide)),
        all(1 / tooWideVariance),
        mul(tooFar, all(1 / anyMotionVariance)),
      ),
    );
    const airShare = f32x4.pmax(all(0), f32x4.neg(tooWide));
    let misfit = all(0);
    let height = all(1);
    if (isFinite(skewness)) {
      const variance = mulAdd(squared(mul(all(airSkewness), airShare)), airShare, all(ofSkewness));
      const sharpness = div(all(1), variance);
      misfit = mul(squared(sub(all(skewness), mul(all(square * scale), rains.thirdCumulant))), sharpness);
      height = f32x4.sqrt(mul(all(ofSkewness), sharpness));
    }
    if (isFinite(kurtosis)) {
      const expected = mul(all(square * square), rains.fourthCumulant);
      const ofRain = squared(mulAdd(all(kurtosisShare), f32x4.abs(expected), all(kurtosisMisfit)));
      const variance = add(add(ofRain, all(ofKurtosis)), squared(mul(all(airKurtosis), squared(airShare))));
      misfit = add(misfit, div(squared(sub(all(kurtosis), expected)), variance));
    }
    rains.probability = mul(rains.probability, mulAdd(height, tolerant(misfit), all(anyShape)));
    rains.inAnyAir = mul(rains.probability, ofAir);
    most = f32x4.pmax(most, rains.inAnyAir);
  }
  return keepLikely(highestOf(most));
}

function keepLikely(most: f32): i32 {
  let count = 0;
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    const isLikely = f32x4.gt(rains.inAnyAir, all(negligible * most));
    // The scale keeps the next step's products within a float's range.
    rains.probability = v128.and(mul(rains.probability, all(1 / most)), isLikely);
    count += popcnt(i32x4.bitmask(isLikely));
  }
  return count;
}

/** The mean of the air's motion, its standard deviation, and the turbulence. */
export const AIR_FOUND = memory.data(16, 16);

/**
 * The last step: the likelihood of the width and the mean, summed over the airs that miss by `mostMisfit` or less.
 * Fills AIR_FOUND, unless nothing fits.
 */
export function weighAirs(widthShare: f32, mostMisfit: f32): bool {
  const hasMean = meanVariance != Infinity;
  // prettier-ignore
  let totals = all(0), motions = all(0), squaredMotions = all(0), turbulences = all(0);
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    const ofShape = rains.probability;
    if (!v128.any_true(ofShape)) continue;
    const ofFall = mul(all(alongBeam * alongBeam), rains.variance);
    const fallDoubt = squared(mul(all(widthShare), ofFall));
    const leftMps = sub(mul(all(alongBeam), rains.meanMps), all(meanMps));
    let probability = all(0);
    for (let index: usize = 0; index < airCount; index++) {
      const air = airAt(index);
      const expected = add(ofFall, all(air.turbulenceVariance));
      const sharpness = div(
        expected,
        mulAdd(expected, all(widthVariance), add(fallDoubt, all(air.turbulenceDoubt))),
      );
      const meanSharpness: f32 = 1 / (air.motionVariance + meanVariance);
      const byWidth = mul(squared(sub(all(widthMps), f32x4.sqrt(expected))), sharpness);
      const misfit = mulAdd(squared(leftMps), all(meanSharpness), byWidth);
      const height = f32x4.sqrt(mul(sharpness, all(hasMean ? meanSharpness : 1)));
      const likelihood = mul(height, inline.always(exp2(mul(misfit, all(-0.5 * Mathf.LOG2E)))));
      const weight = mul(
        mul(ofShape, all(air.prior)),
        v128.and(likelihood, f32x4.le(misfit, all(mostMisfit))),
      );
      const airShare = air.motionVariance * meanSharpness;
      const motion = mul(all(airShare), leftMps);
      probability = add(probability, weight);
      motions = mulAdd(weight, motion, motions);
      const squaredMotion = add(squared(motion), all((1 - airShare) * air.motionVariance));
      squaredMotions = mulAdd(weight, squaredMotion, squaredMotions);
      turbulences = mulAdd(weight, all(air.turbulenceVariance), turbulences);
    }
    rains.probability = probability;
    totals = add(totals, probability);
  }
  const share: f32 = 1 / sumOf(totals);
  if (!(share > 0 && share < Infinity)) return false;
  for (let four: usize = 0; four < fourCount; four++)
    fourRains(four).probability = mul(fourRains(four).probability, all(share));
  const airMps = share * sumOf(motions);
  const airSdMps = sqrt<f32>(share * sumOf(squaredMotions) - airMps * airMps);
  v128.store(AIR_FOUND, f32x4(airMps, airSdMps, sqrt<f32>(share * sumOf(turbulences)), 0));
  return true;
}

const DEGREES = memory.data<f32>([7]);

/** Student's t of seven degrees of freedom, of a squared misfit. */
function tolerant(misfit: v128): v128 {
  const degrees = v128.load32_splat(DEGREES);
  return squared(squared(div(degrees, add(degrees, misfit))));
}
