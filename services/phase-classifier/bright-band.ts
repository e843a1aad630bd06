import { normalDensity } from '../../shared/dsp/statistics.js';
import { BRIGHT_BAND_DB, type Normal, SPEED_STEP_MPS, WIDTH_STEP } from './climatology.js';

/**
 * Log likelihood ratio that a slab is the melting layer, from the echo in it and on its two flanks.
 * Wet snow is brighter than the dry snow above and the faster, sparser rain below. Powers are mean dB,
 * or NaN where there is no echo.
 */
export function brightBandNats(belowDb: number, withinDb: number, aboveDb: number): number {
  const { overRain, overSnow, overBelowByChance, overAboveByChance } = BRIGHT_BAND_DB;
  return (
    contrastNats(withinDb - belowDb, overRain, overBelowByChance) +
    contrastNats(withinDb - aboveDb, overSnow, overAboveByChance)
  );
}

/** The same from the fall speeds on its flanks. Melting speeds particles up, whichever way the air is moving. */
export function speedStepNats(belowMps: number, aboveMps: number): number {
  const { ifLayer, byChance, wild } = SPEED_STEP_MPS;
  // A small step is no evidence against a layer, since light precipitation has one.
  return Math.max(0, contrastNats(belowMps - aboveMps, ifLayer, byChance, wild));
}

/** The same from the widths, for a signal that has no speeds. */
export function widthStepNats(belowMps: number, aboveMps: number): number {
  const { ifLayer, byChance, wild } = WIDTH_STEP;
  return Math.max(0, contrastNats(Math.log(belowMps / aboveMps), ifLayer, byChance, wild));
}

function contrastNats(
  contrast: number,
  ifLayer: Normal,
  byChance: Normal,
  wild = BRIGHT_BAND_DB.wild,
): number {
  if (Number.isNaN(contrast)) return 0;
  const ifWild = (wild.share * normalDensity(contrast, 0, wild.sd) + 1e-9) / (1 - wild.share);
  return Math.log(
    (normalDensity(contrast, ifLayer.mean, ifLayer.sd) + ifWild) /
      (normalDensity(contrast, byChance.mean, byChance.sd) + ifWild),
  );
}
