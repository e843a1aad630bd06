import { floats } from '../../shared/science/dsp/floats.js';
import { clamp, logistic, normalDensity, sum } from '../../shared/science/dsp/statistics.js';
import type { Dwell } from '../../shared/pipeline/messages/messages.generated.js';
import { stationOf, wetBulbOfDwellC } from '../../shared/inputs/stations/readings.js';
import { BELOW_FREEZING_LEVEL_M, LAYER_HEIGHTS_M, type Normal, THERMOMETER } from './climatology.js';

const { lowest, highest, step } = LAYER_HEIGHTS_M;
/** The heights that the centre of the melting layer is tried at. */
export const CENTRES_M = Float64Array.from(
  { length: (highest - lowest) / step + 1 },
  (_, index) => lowest + index * step,
);

/** What the lowest gates show. NaN where it was not measured. */
export interface LowEcho {
  dbz: number;
  speedMps: number;
  /** Whether a layer is being tracked above them, which is itself a sign of a front. */
  isUnderLayer: boolean;
}

/** However many witnesses agree, this share is left for all other heights, so that a clear echo can overrule them. */
const ALL_WRONG_SHARE = 1e-4;

/** The probability of each of CENTRES_M before a dwell's echo is looked at, from the track, a stated level and a thermometer. */
export function layerPrior(dwell: Dwell, tracked: Float64Array, low: LowEcho): Float64Array {
  const witnesses = [fromFreezingLevel(dwell), fromThermometer(dwell, low)].filter((each) => each !== null);
  const product = witnesses.reduce((total, each) => total.map((share, at) => share * each[at]), tracked);
  return withDoubt(product, ALL_WRONG_SHARE);
}

/** Weights as probabilities, of which `wrongShare` is spread over all heights. */
export function withDoubt(weights: Float64Array, wrongShare: number): Float64Array {
  const scale = (1 - wrongShare) / sum(weights);
  const doubted = floats(weights.length);
  for (let at = 0; at < weights.length; at++) doubted[at] = scale * weights[at] + wrongShare / weights.length;
  return doubted;
}

function fromFreezingLevel({ settings }: Dwell): Float64Array | null {
  if (settings.freezingLevelM === null) return null;
  const { mean, sd, wrongShare } = BELOW_FREEZING_LEVEL_M;
  const expectedM = clamp(settings.freezingLevelM - mean, lowest, highest);
  return withDoubt(
    CENTRES_M.map((centreM) => normalDensity(centreM, expectedM, sd)),
    wrongShare,
  );
}

/** The likelihood of the wet-bulb temperature at the radar, for a layer at each height. */
function fromThermometer(dwell: Dwell, low: LowEcho): Float64Array | null {
  const station = stationOf(dwell);
  if (!station) return null;
  const { lapse, belowZeroM, sdK, driftKPerHour, inversion, wrong } = THERMOMETER;
  const ageH = Math.abs(dwell.timeUs - station.timeUs) / 3600e6;
  const errorK = Math.hypot(sdK, driftKPerHour * ageH);
  // Air beyond the heights that are tried still says which end of them is nearest.
  const wetBulbC = clamp(wetBulbOfDwellC(dwell), lapse.mean * lowest, lapse.mean * highest);
  const { faint, strong, unknown } = inversion.share;
  const shareBy = (value: number, { mean, sd }: Normal): number =>
    faint + (strong - faint) * logistic((value - mean) / sd);
  const invertedShare = Math.max(
    shareBy(low.dbz, inversion.dbz) || unknown,
    shareBy(low.speedMps, inversion.speed) || 0,
    low.isUnderLayer ? unknown : 0,
  );
  return CENTRES_M.map((centreM) => {
    const zeroM = centreM + belowZeroM;
    const usualC = lapse.mean * zeroM;
    const ifUsual = normalDensity(wetBulbC, usualC, Math.hypot(errorK, lapse.sd * zeroM));
    // Under an inversion the ground is anywhere from a little below 0 °C up to the usual.
    const ifInverted =
      usualC > 0
        ? (logistic((usualC - wetBulbC) / errorK) * logistic(wetBulbC / inversion.fadesOverK)) /
          (usualC + 2 * inversion.fadesOverK)
        : ifUsual;
    return (1 - invertedShare) * ifUsual + invertedShare * ifInverted + wrong.share / wrong.spanK;
  });
}
