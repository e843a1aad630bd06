import { fluctuationsOfGate, modelOfGate } from '../../shared/results/gates/gate-spectrum.js';
import { fitterOf } from '../../shared/science/kernel/echo/fitter.js';
import type { DwellSignals } from '../../shared/pipeline/messages/messages.generated.js';
import { asOne } from '../../shared/science/physics/echo-model.js';
import { mirrored } from '../../shared/science/physics/forward-model.js';
import { FINE_WIDTH_BINS } from './density.js';
import type { Retrieval } from './retrieval.js';

/** Enough to free the shape from the Gaussians, and too little to fit the noise. The last settles what the long ones overshot. */
const FREE_FORM_STEPS = [1.5, 1.5, 1];
const NEGLIGIBLE_TAIL_SHARE = 1e-7;
/** Whittle's likelihood takes intensity for Gaussian, and so understates errors by about these factors. */
const UNDERSTATEMENT = { speed: 1.15, mixedWidth: 1.3, singleWidth: 1.6 };

/** Starts from the classifier's Gaussians and lets every cell of w(v) find its own value. */
export function retrieveFromFluctuations(message: DwellSignals, gate: number): Retrieval | null {
  const { spectra, signals } = message;
  if (signals.components[gate].length === 0) return null;
  const fitter = fitterOf(fluctuationsOfGate(spectra, gate));
  const { averages } = fitter.data;
  const model = modelOfGate(message, gate, fitter);
  const { meanSd, widthSd } = fitter.uncertainties(model);
  const isWide = asOne(model.components).width > FINE_WIDTH_BINS;
  const cells = fitter.freeForm(model, FREE_FORM_STEPS, spectra.binMps, isWide);
  const { total, mean } = cells.moments();
  if (!(total > 0)) return null;
  const density = cells.toGrid(NEGLIGIBLE_TAIL_SHARE);
  const halfBins = Math.ceil(24 / averages);
  return {
    axis: model.reference > 0 ? 'magnitude' : 'relative',
    density: mean < 0 ? mirrored(density) : density,
    smoothingCells: density.stepMps < spectra.binMps ? halfBins : halfBins >> 1,
    blurMps2: 0,
    speedSdMps: UNDERSTATEMENT.speed * meanSd * spectra.binMps,
    widthSdMps: UNDERSTATEMENT[model.reference > 0 ? 'mixedWidth' : 'singleWidth'] * widthSd * spectra.binMps,
  };
}
