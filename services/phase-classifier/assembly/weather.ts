// The entry of weather.wasm: the evidence of each gate's echo, and the phases of a column of such gates.
// It takes its tables from ../climatology.ts, which says what they mean.

export { addContrast, setBandGain } from './bright-band';
export { addCase, weighSpeed, weighWidth } from './cases';
export { highestOpen, judgeColumn, likeliestIsBright, likeliestTopM, lowestOpen } from './column';
export { addGate, evidenceAt, startColumn } from './column-gates';
export { addKind, addUse, evidenceOf, setEvidenceRules } from './evidence';
export { addLayers, setFlank } from './layers';
export { setRegimeRules } from './outer-zone';
export { addRegime } from './regimes';
export { doubles } from './scratch';
export { gatherSeenLayers, seenCentreM, seenDepthM, seenVarianceM2 } from './seen-layer';
