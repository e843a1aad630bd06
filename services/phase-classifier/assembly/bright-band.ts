// Log likelihood ratios that a slab is the melting layer, from the echo in it and on its two flanks.
import { normalDensity } from './densities';

/** How a difference is distributed across a layer and across any other slab. A wild share of both follows neither. */
class Contrast {
  constructor(
    private readonly layerMean: f64,
    private readonly layerSd: f64,
    private readonly chanceMean: f64,
    private readonly chanceSd: f64,
    private readonly wildShare: f64,
    private readonly wildSd: f64,
  ) {}

  natsOf(difference: f64): f64 {
    if (isNaN(difference)) return 0;
    const ifWild = (this.wildShare * normalDensity(difference, 0, this.wildSd) + 1e-9) / (1 - this.wildShare);
    return Math.log(
      (normalDensity(difference, this.layerMean, this.layerSd) + ifWild) /
        (normalDensity(difference, this.chanceMean, this.chanceSd) + ifWild),
    );
  }
}

const OVER_RAIN = 0;
const OVER_SNOW = 1;
const SPEED_STEP = 2;
const WIDTH_STEP = 3;
const contrasts: Contrast[] = [];

/** In the order of the four names above. */
export function addContrast(
  layerMean: f64,
  layerSd: f64,
  chanceMean: f64,
  chanceSd: f64,
  wildShare: f64,
  wildSd: f64,
): void {
  contrasts.push(new Contrast(layerMean, layerSd, chanceMean, chanceSd, wildShare, wildSd));
}

let leastGainMps: f64 = 0;
let gainSdMps: f64 = 0;

export function setBandGain(leastMps: f64, sdMps: f64): void {
  leastGainMps = leastMps;
  gainSdMps = sdMps;
}

/**
 * Wet snow is brighter than the dry snow above and the faster, sparser rain below. A streak of large drops is as
 * bright, but what lies under it is no faster. Powers are mean dB, and the gain is the speed below less that within.
 * Each is NaN where it was not measured.
 */
export function brightBandNats(belowDb: f64, withinDb: f64, aboveDb: f64, gainMps: f64): f64 {
  const nats =
    contrasts[OVER_RAIN].natsOf(withinDb - belowDb) + contrasts[OVER_SNOW].natsOf(withinDb - aboveDb);
  return nats > 0 && !isNaN(gainMps) ? nats / (1 + Math.exp((leastGainMps - gainMps) / gainSdMps)) : nats;
}

/** Melting speeds particles up, whichever way the air is moving. */
export function speedStepNats(belowMps: f64, aboveMps: f64): f64 {
  // A small step is no evidence against a layer, since light precipitation has one.
  return Math.max(0, contrasts[SPEED_STEP].natsOf(belowMps - aboveMps));
}

/** The same from the widths, for a signal that has no speeds. */
export function widthStepNats(belowMps: f64, aboveMps: f64): f64 {
  return Math.max(0, contrasts[WIDTH_STEP].natsOf(Math.log(belowMps / aboveMps)));
}
