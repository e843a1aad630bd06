import { Layer, layers } from './layers';

/** Means over the layers that `gatherSeenLayers` found. */
export let seenCentreM: f64 = 0;
export let seenDepthM: f64 = 0;
export let seenVarianceM2: f64 = 0;

/** Of the layers with echo on both sides, takes those within `withinM` of the most probable. Returns their probability. */
export function gatherSeenLayers(withinM: f64): f64 {
  let best: Layer | null = null;
  for (let index = 0; index < layers.length; index++) {
    const layer = layers[index];
    if (layer.division.isSeen && (!best || layer.probability > best.probability)) best = layer;
  }
  if (!best) return 0;
  // prettier-ignore
  let probability = 0.0, offsetsM = 0.0, squaresM2 = 0.0, depthsM = 0.0;
  for (let index = 0; index < layers.length; index++) {
    const layer = layers[index];
    const offsetM = layer.centreM - best.centreM;
    if (!layer.division.isSeen || abs(offsetM) > withinM) continue;
    probability += layer.probability;
    offsetsM += layer.probability * offsetM;
    squaresM2 += layer.probability * offsetM * offsetM;
    depthsM += layer.probability * layer.depthM;
  }
  const meanOffsetM = offsetsM / probability;
  seenCentreM = best.centreM + meanOffsetM;
  seenDepthM = depthsM / probability;
  seenVarianceM2 = squaresM2 / probability - meanOffsetM * meanOffsetM;
  return probability;
}
