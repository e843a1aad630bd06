// The entry of weather.wasm: the evidence of each gate's echo, the phases of a column of such gates, and the rains
// that fit a gate. It takes its tables from ../climatology.ts and ../drops/beliefs.ts, which say what they mean.

export { addContrast, setBandGain } from './bright-band';
export { addCase, weighSpeed, weighWidth } from './cases';
export { highestOpen, judgeColumn, likeliestIsBright, likeliestTopM, lowestOpen } from './column';
export { addGate, evidenceAt, startColumn } from './column-gates';
export { addKind, addUse, evidenceOf, setEvidenceRules } from './evidence';
export { addLayers, setFlank } from './layers';
export { setRegimeRules } from './outer-zone';
export { findSpreads, MIXED_SHARES, mixRains, setRain, SPREADS } from './rains';
export { addRegime } from './regimes';
export { doubles } from './scratch';
export { gatherSeenLayers, seenCentreM, seenDepthM, seenVarianceM2 } from './seen-layer';
export {
  AIR_FOUND,
  setAir,
  setMotion,
  setShapeRules,
  weighAirs,
  weighReflectivity,
  weighShape,
} from './weigh-rains';
