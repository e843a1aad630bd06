import { lowerFactor, solveLower } from '../../shared/dsp/cholesky.js';
import { floats } from '../../shared/dsp/floats.js';
import { dot, rotated } from '../../shared/dsp/statistics.js';
import { fluctuationsOfGate, modelOfGate } from '../../shared/gate-values/gate-spectrum.js';
import { fitterOf } from '../../shared/kernel/fitter.js';
import type { DwellSignals } from '../../shared/messaging/messages.generated.js';
import { asOne, type EchoModel } from '../../shared/physics/echo-model.js';
import type { Fitter } from '../../shared/physics/fitter.js';
import { mirrored } from '../../shared/physics/forward-model.js';
import { bandOfEcho, CELLS_PER_BIN, gaussiansOnGrid } from '../../shared/physics/free-form.js';
import { naturalSteps } from '../../shared/physics/whittle.js';
import { momentsOfDensity, trimmed } from './density.js';
import type { Retrieval } from './retrieval.js';

/** Enough to free the shape from the Gaussians, and too little to fit the noise. The last settles what the long ones overshot. */
const FREE_FORM_STEPS = [1.5, 1.5, 1];
/** Whittle's likelihood takes intensity for Gaussian, and so understates errors by about these factors. */
const UNDERSTATEMENT = { speed: 1.15, mixedWidth: 1.3, singleWidth: 1.6 };

/** Starts from the classifier's Gaussians and lets every cell of w(v) find its own value. */
export function retrieveFromFluctuations(message: DwellSignals, gate: number): Retrieval | null {
  const { spectra, signals } = message;
  if (signals.components[gate].length === 0) return null;
  const fitter = fitterOf(fluctuationsOfGate(spectra, gate));
  const { averages } = fitter.data;
  const model = modelOfGate(message, gate, fitter.data, (guess) => fitter.spectrum(guess));
  const { meanSd, widthSd } = uncertainties(model, fitter);
  const band = bandOfEcho(fitter.data, model);
  const cells = gaussiansOnGrid(model.components, band.size);
  fitterOf(band).refine(cells, model.reference, model.floor, FREE_FORM_STEPS);

  const firstBin = Math.round(CELLS_PER_BIN * asOne(model.components).centre) - cells.length / 2;
  const weights = rotated(cells, firstBin);
  const density = trimmed({ firstBin, stepMps: spectra.binMps / CELLS_PER_BIN, weights }, 1e-7);
  const { total, mean } = momentsOfDensity(density);
  if (!(total > 0)) return null;
  return {
    axis: model.reference > 0 ? 'magnitude' : 'relative',
    density: mean < 0 ? mirrored(density) : density,
    smoothingCells: Math.ceil(24 / averages),
    blurMps2: 0,
    speedSdMps: UNDERSTATEMENT.speed * meanSd * spectra.binMps,
    widthSdMps: UNDERSTATEMENT[model.reference > 0 ? 'mixedWidth' : 'singleWidth'] * widthSd * spectra.binMps,
  };
}

/** Fisher's information, carried over to the mean and the width by their gradients. In bins. */
function uncertainties(model: EchoModel, fitter: Fitter): { meanSd: number; widthSd: number } {
  const information = fitter.information(model);
  const limits = naturalSteps(model);
  // Some directions change nothing, such as the origin of a single signal. A broad prior holds them.
  limits.forEach((limit, index) => (information[index * (limits.length + 1)] += 0.25 / limit ** 2));
  const whole = asOne(model.components);
  const ofMean = floats(limits.length);
  const ofWidth = floats(limits.length);
  model.components.forEach(({ power, centre, width }, index) => {
    const share = power / whole.power;
    const offset = centre - whole.centre;
    const at = 2 + 3 * index;
    ofMean[at] = share * offset;
    ofMean[at + 1] = share;
    ofWidth[at] = (share * (width ** 2 + offset ** 2 - whole.width ** 2)) / (2 * whole.width);
    ofWidth[at + 1] = (share * offset) / whole.width;
    ofWidth[at + 2] = (share * width ** 2) / whole.width;
  });
  const lower = lowerFactor(information, limits.length);
  const sdOf = (gradient: Float64Array): number => {
    const whitened = solveLower(lower, gradient);
    return Math.sqrt(dot(whitened, whitened));
  };
  return { meanSd: sdOf(ofMean), widthSd: sdOf(ofWidth) };
}
