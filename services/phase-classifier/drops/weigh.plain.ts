import { floats } from '../../../shared/science/dsp/floats.js';
import { type AirState, TURBULENCE_SD_SHARE } from '../air-states.js';
import type { EchoMoments } from '../echo-moments.js';
import {
  ANY_MOTION_VARIANCE,
  INTERCEPT,
  LEAST_MIXED,
  MISFIT,
  MOST_MISFIT,
  MOST_SCATTER_SHARE,
  NEGLIGIBLE,
  SD_PER_WIDTH_SHARE,
} from './beliefs.js';
import { type Rain, SIZES } from './rains.js';
import type { Reflectivity, Weighing } from './weigh.js';
import { normalised } from './counts.js';

interface Candidate {
  rain: Rain;
  probability: number;
}

/** What weigh.ts asks of the kernel, one rain at a time. */
export function weighRains(
  rains: Rain[],
  airs: AirState[],
  echo: EchoMoments,
  reflectivity: Reflectivity,
): Weighing | null {
  const { meanMps, widthMps, alongBeam } = echo;
  const candidates = candidatesOf(rains, echo, reflectivity, airs[0].motionVariance + ANY_MOTION_VARIANCE);
  const hasMean = !Number.isNaN(meanMps);
  const ofMean = hasMean ? echo.meanSdMps ** 2 + MISFIT.meanMps ** 2 : Infinity;
  const ofWidth = echo.widthSdMps ** 2;
  const sums = { total: 0, motion: 0, squaredMotion: 0, turbulence: 0 };
  for (const candidate of candidates) {
    const { rain, probability: ofShape } = candidate;
    const ofFall = alongBeam * alongBeam * rain.variance;
    const leftMps = hasMean ? alongBeam * rain.meanMps - meanMps : 0;
    candidate.probability = 0;
    for (const { prior, motionVariance, turbulenceVariance } of airs) {
      const expected = ofFall + turbulenceVariance;
      const widthVariance =
        ((MISFIT.widthShare * ofFall) ** 2 + (TURBULENCE_SD_SHARE * turbulenceVariance) ** 2) / expected +
        ofWidth;
      const meanVariance = motionVariance + ofMean;
      const misfit = (widthMps - Math.sqrt(expected)) ** 2 / widthVariance + leftMps ** 2 / meanVariance;
      if (misfit > MOST_MISFIT) continue;
      const scale = Math.sqrt(widthVariance * (hasMean ? meanVariance : 1));
      const weight = (ofShape * prior * Math.exp(-0.5 * misfit)) / scale;
      const airShare = motionVariance / meanVariance;
      candidate.probability += weight;
      sums.motion += weight * airShare * leftMps;
      sums.squaredMotion += weight * ((airShare * leftMps) ** 2 + (1 - airShare) * motionVariance);
      sums.turbulence += weight * turbulenceVariance;
    }
    sums.total += candidate.probability;
  }
  if (!(sums.total > 0)) return null;
  for (const candidate of candidates) candidate.probability /= sums.total;
  const airMps = sums.motion / sums.total;
  return {
    shares: mixRains(candidates),
    fallMps: spreadOf(candidates, 'meanMps').mean,
    fallSdMps: spreadOf(candidates, 'meanMps').sd,
    logDiameterSd: spreadOf(candidates, 'logDiameter').sd,
    logRateSd: spreadOf(candidates, 'logRate').sd,
    airMps,
    airSdMps: Math.sqrt(sums.squaredMotion / sums.total - airMps ** 2),
    turbulenceMps: Math.sqrt(sums.turbulence / sums.total),
  };
}

/** The rains that are worth trying, each with its prior times the likelihood of what the air does not change. */
function candidatesOf(
  rains: Rain[],
  echo: EchoMoments,
  { dbz, sdDb }: Reflectivity,
  anyMotionVariance: number,
): Candidate[] {
  const { meanMps, skewness, kurtosis, alongBeam } = echo;
  const [hasDbz, hasMean, hasSkewness, hasKurtosis] = [dbz, meanMps, skewness, kurtosis].map(Number.isFinite);
  const scale = alongBeam / echo.widthMps;
  const [squared, cubed, fourth] = [scale ** 2, scale ** 3, scale ** 4];
  const widthShare = echo.widthSdMps / echo.widthMps;
  const scatterShare = Math.min(MOST_SCATTER_SHARE, widthShare);
  const ofSkewness = MISFIT.skewness ** 2 + (SD_PER_WIDTH_SHARE.skewness * scatterShare) ** 2;
  const ofKurtosis = (SD_PER_WIDTH_SHARE.kurtosis * scatterShare) ** 2;
  const tooWideVariance = 4 * (MISFIT.widthShare ** 2 + widthShare ** 2);
  const farOff = INTERCEPT.miscalibrated;
  const [weights, inAnyAir] = [floats(rains.length), floats(rains.length)];
  let most = 0;
  for (let index = 0; index < rains.length; index++) {
    const rain = rains[index];
    let weight = rain.prior;
    if (hasDbz) {
      const squaredDb = (dbz - rain.usualDbz) ** 2;
      const ifFarOff = farOff.height * tolerant(squaredDb / (2 * farOff.sdDb ** 2)) ** 2;
      weight *= (tolerant(squaredDb / (rain.dbzSd ** 2 + sdDb ** 2)) + ifFarOff) / rain.dbzSd;
    }
    // No air narrows a spectrum, and little moves it far.
    const ofAir = tolerant(
      Math.max(0, squared * rain.variance - 1) ** 2 / tooWideVariance +
        (hasMean ? (alongBeam * rain.meanMps - meanMps) ** 2 / anyMotionVariance : 0),
    );
    const expectedKurtosis = fourth * rain.fourthCumulant;
    const kurtosisSd = MISFIT.kurtosis + MISFIT.kurtosisShare * Math.abs(expectedKurtosis);
    const airShare = Math.max(0, 1 - squared * rain.variance);
    const skewnessVariance = ofSkewness + MISFIT.ofAir.skewness ** 2 * airShare * airShare * airShare;
    const skewnessLeft = skewness - MISFIT.skewnessBias - cubed * rain.thirdCumulant;
    const kurtosisVariance = kurtosisSd ** 2 + ofKurtosis + (MISFIT.ofAir.kurtosis * airShare ** 2) ** 2;
    const misfit =
      (hasSkewness ? skewnessLeft ** 2 / skewnessVariance : 0) +
      (hasKurtosis ? (kurtosis - expectedKurtosis) ** 2 / kurtosisVariance : 0);
    const height = hasSkewness ? Math.sqrt(ofSkewness / skewnessVariance) : 1;
    weights[index] = weight * (height * tolerant(misfit) + MISFIT.anyShape);
    inAnyAir[index] = weights[index] * ofAir;
    if (inAnyAir[index] > most) most = inAnyAir[index];
  }
  const candidates = [];
  for (let index = 0; index < rains.length; index++)
    if (inAnyAir[index] > NEGLIGIBLE * most)
      candidates.push({ rain: rains[index], probability: weights[index] });
  return candidates;
}

/** Student's t of seven degrees of freedom, of a squared misfit. Real rain strays further than a normal law allows. */
function tolerant(misfit: number): number {
  const root = 7 / (7 + misfit);
  return root * root * (root * root);
}

function mixRains(candidates: Candidate[]): Float64Array {
  const shares = floats(SIZES.count);
  const least = Math.min(LEAST_MIXED, 0.5 / candidates.length);
  for (const { rain, probability } of candidates) {
    if (probability < least) continue;
    const { echoShares, logRate } = rain;
    const weight = probability * Math.exp(-0.5 * logRate);
    for (let size = 0; size < echoShares.length; size++) shares[size] += weight * echoShares[size];
  }
  return normalised(shares);
}

/** The mean and the standard deviation of some property, over the rains that may be falling. */
function spreadOf(candidates: Candidate[], name: 'meanMps' | 'logDiameter' | 'logRate') {
  let first = 0;
  let second = 0;
  for (const { rain, probability } of candidates) {
    const value = rain[name];
    first += probability * value;
    second += probability * value * value;
  }
  return { mean: first, sd: Math.sqrt(Math.max(0, second - first * first)) };
}
