// The entry of echo.wasm: the loops over one gate's spectrum, the fit of models to it, and its distributions.

export { autocorrelate } from './autocorrelation';
export { MEASURED, mergeBins } from './bins';
export { coarsen, findBody, findMoments, fold, keepPositive, normalise } from './cells';
export { SPECTRUM } from './echo-spectrum';
export { fit, MODEL, setDamping, setFitRules } from './fit';
export { findFreeBins, findUncertainties, gainOfEcho } from './fitted';
export { layGaussians, OVERLAPS, refineFreeForm, unrollCells } from './free-form';
export { findHumps, splitAtValleys } from './humps';
export { momentSdOf, setGate, spectrumOf } from './likelihood';
export { fadeNearZero, findEcho, quietestLevel } from './outline';
export { evidenceOfHump, EXCESS, residual } from './runs';
export { FOUND, VALUES } from './values';
export { whiteLevel } from './white-level';
