// The entry of echo.wasm: the loops over one gate's spectrum, and the fit of models to it.

export { autocorrelate } from './autocorrelation';
export { tolerantDensities } from './densities';
export { SPECTRUM } from './echo-spectrum';
export { fit, MODEL, setDamping, setFitRules } from './fit';
export { CELLS, OVERLAPS, refineFreeForm } from './free-form';
export { GRAM, GRAM_BYTES, MEASURED, momentSdOf, setGate, slope, spectralCost } from './likelihood';
export { evidenceOfHump, EXCESS, residual } from './runs';
export { VALUES } from './values';
export { whiteLevel } from './white-level';
