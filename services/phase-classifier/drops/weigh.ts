import { floats } from '../../../shared/dsp/floats.js';
import { maximum } from '../../../shared/dsp/statistics.js';
import { type AirState, TURBULENCE_SD_SHARE } from '../air-states.js';
import type { EchoMoments } from '../echo-moments.js';
import { INTERCEPT, MISFIT } from './beliefs.js';
import type { Rain } from './rains.js';

/** A reflectivity that is corrected for attenuation. NaN without a calibration. */
export interface Reflectivity {
  dbz: number;
  sdDb: number;
}

export interface Weighing {
  /** By rain. They sum to 1. */
  probabilities: Float64Array;
  /** Along the beam, away from the radar. Without a mean speed it is 0, and as uncertain as any air's. */
  airMps: number;
  airSdMps: number;
  turbulenceMps: number;
}

/** A sample's skewness and kurtosis are uncertain by these multiples of the share by which its width is. */
const SD_PER_WIDTH_SHARE = { skewness: Math.sqrt(12), kurtosis: Math.sqrt(48) };
/** Any further doubt in a width is of the signal's class, which changes the shape far less than scatter would. */
const MOST_SCATTER_SHARE = 0.07;
/** A rain that is this much less likely than the best, in any air, is not tried in each. */
const NEGLIGIBLE = 3e-4;
const ANY_MOTION_VARIANCE = 1;

/**
 * Bayes's rule over every rain in every state of the air, with whatever the echo has of reflectivity, mean, width,
 * skewness and kurtosis. The air's motion shifts a spectrum and leaves its shape, so it is what remains of the
 * mean. Null if nothing fits.
 */
export function weighRains(
  rains: Rain[],
  airs: AirState[],
  echo: EchoMoments,
  reflectivity: Reflectivity,
): Weighing | null {
  const { meanMps, widthMps, alongBeam } = echo;
  const probabilities = weighShapes(rains, echo, reflectivity);
  const least = NEGLIGIBLE * mostInAnyAir(rains, probabilities, echo, airs[0]);
  const [hasMean, hasWidth] = [!Number.isNaN(meanMps), widthMps > 0];
  const ofMean = hasMean ? echo.meanSdMps ** 2 + MISFIT.meanMps ** 2 : Infinity;
  const ofWidth = echo.widthSdMps ** 2;
  let [total, motion, squaredMotion, turbulence] = [0, 0, 0, 0];
  for (let index = 0; index < rains.length; index++) {
    const ofShape = probabilities[index];
    probabilities[index] = 0;
    if (ofShape * inAnyAir(rains[index], echo, airs[0]) < least) continue;
    const ofFall = alongBeam * alongBeam * rains[index].variance;
    const leftMps = hasMean ? alongBeam * rains[index].meanMps - meanMps : 0;
    for (const { prior, motionVariance, turbulenceVariance } of airs) {
      const expected = ofFall + turbulenceVariance;
      const widthVariance =
        ((MISFIT.widthShare * ofFall) ** 2 + (TURBULENCE_SD_SHARE * turbulenceVariance) ** 2) / expected +
        ofWidth;
      const meanVariance = motionVariance + ofMean;
      const misfit =
        (hasWidth ? (widthMps - Math.sqrt(expected)) ** 2 / widthVariance : 0) +
        (leftMps * leftMps) / meanVariance;
      const scale = Math.sqrt((hasWidth ? widthVariance : 1) * (hasMean ? meanVariance : 1));
      const weight = (ofShape * prior * Math.exp(-0.5 * misfit)) / scale;
      const airShare = motionVariance / meanVariance;
      probabilities[index] += weight;
      motion += weight * airShare * leftMps;
      squaredMotion += weight * ((airShare * leftMps) ** 2 + (1 - airShare) * motionVariance);
      turbulence += weight * turbulenceVariance;
    }
    total += probabilities[index];
  }
  if (!(total > 1e-200)) return null;
  for (let index = 0; index < rains.length; index++) probabilities[index] /= total;
  const airMps = motion / total;
  return {
    probabilities,
    airMps,
    airSdMps: Math.sqrt(squaredMotion / total - airMps ** 2),
    turbulenceMps: Math.sqrt(turbulence / total),
  };
}

/** Each rain's prior, times the likelihood of what the air does not change. */
function weighShapes(rains: Rain[], echo: EchoMoments, { dbz, sdDb }: Reflectivity): Float64Array {
  const { skewness, kurtosis } = echo;
  const { miscalibrated } = INTERCEPT;
  const scale = echo.alongBeam / echo.widthMps;
  const [cubed, fourth] = [scale ** 3, scale ** 4];
  const widthShare = Math.min(MOST_SCATTER_SHARE, echo.widthSdMps / echo.widthMps);
  const skewnessVariance = MISFIT.skewness ** 2 + (SD_PER_WIDTH_SHARE.skewness * widthShare) ** 2;
  const ofKurtosis = (SD_PER_WIDTH_SHARE.kurtosis * widthShare) ** 2;
  const weights = floats(rains.length);
  for (let index = 0; index < rains.length; index++) {
    const rain = rains[index];
    const expectedKurtosis = fourth * rain.fourthCumulant;
    const kurtosisSd = MISFIT.kurtosis + MISFIT.kurtosisShare * Math.abs(expectedKurtosis);
    const misfit =
      ((skewness - MISFIT.skewnessBias - cubed * rain.thirdCumulant) ** 2 / skewnessVariance || 0) +
      ((kurtosis - expectedKurtosis) ** 2 / (kurtosisSd * kurtosisSd + ofKurtosis) || 0);
    const dbzVariance = rain.dbzSd * rain.dbzSd + sdDb * sdDb;
    const squaredDb = (dbz - rain.usualDbz) ** 2;
    const ifFarOff = miscalibrated.height * tolerant(squaredDb / (2 * miscalibrated.sdDb ** 2)) ** 2;
    const ofDbz = (tolerant(squaredDb / dbzVariance) + ifFarOff) / rain.dbzSd;
    weights[index] = rain.prior * (tolerant(misfit) + MISFIT.anyShape) * (ofDbz || 1);
  }
  return weights;
}

/** A rough likelihood of the mean speed, which allows for any motion that is at all common. */
function inAnyAir(rain: Rain, { meanMps, alongBeam }: EchoMoments, { motionVariance }: AirState): number {
  return tolerant((alongBeam * rain.meanMps - meanMps) ** 2 / (motionVariance + ANY_MOTION_VARIANCE)) || 1;
}

function mostInAnyAir(rains: Rain[], weights: Float64Array, echo: EchoMoments, air: AirState): number {
  return maximum(weights.map((weight, index) => weight * inAnyAir(rains[index], echo, air)));
}

/** Student's t of seven degrees of freedom, of a squared misfit. Real rain strays further than a normal law allows. */
function tolerant(misfit: number): number {
  const root = 7 / (7 + misfit);
  return root * root * (root * root);
}
