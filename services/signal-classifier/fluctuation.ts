import { evidenceOfHump } from '../../shared/science/kernel/echo/noise.js';
import { logistic, maximum, mean } from '../../shared/science/dsp/statistics.js';
import { averagingOfGate, fluctuationsOfGate } from '../../shared/results/gates/gate-spectrum.js';
import { fitterOf } from '../../shared/science/kernel/echo/fitter.js';
import { raised } from '../../shared/pipeline/messages/columns.js';
import type { DwellSpectra, Spectra } from '../../shared/pipeline/messages/messages.generated.js';
import { type EchoModel, noiseOfFloor, scattererPower } from '../../shared/science/physics/echo-model.js';
import type { Fitter } from '../../shared/science/kernel/echo/fit.js';
import { isSlant } from '../../shared/science/physics/geometry.js';
import type { Fluctuations } from '../../shared/science/kernel/echo/whittle.js';
import { oddsOfHiddenReference } from './faint-reference.js';
import { floorOfNoise, type GateSignal, UNDETERMINED } from './gate-signal.js';
import { ECHO, FLOOR, GATE, MISFIT, ODDS, SNOW_WIDTH_MPS } from './priors.js';
import { compareHypotheses } from './search/hypotheses.js';
import type { Candidate } from './search/search.js';

/**
 * Classifies a gate of a non-coherent radar from the spectrum and the moments of its intensity I.
 *
 * Only scatterers make I flicker, so a white spectrum is noise, or clutter if its variance is below Ī². Any
 * other is fitted as a single signal (eq. 4) and as a mixed one (eq. 8), and the better fit gives the class
 * and the powers. No noise calibration is needed, but the receiver's law must be true, and some of the band
 * must be free of echo. A reference under about a quarter of the power often passes for none.
 */
export function classifyFluctuations(
  message: DwellSpectra,
  gate: number,
  data = fluctuationsOfGate(message.spectra, gate),
): GateSignal {
  // Bin 0 alone is no evidence of scatterers: it is the noisiest, and any drift of gain lands in it.
  const bins = data.power.subarray(1, data.size / 2);
  const echoLogOdds = evidenceOfHump(bins, averagingOfGate(message.spectra, gate)) - ECHO.humpNats;
  return echoLogOdds < 0
    ? classifyWhite(message.spectra, gate, data, logistic(-echoLogOdds))
    : classifyEcho(message, gate, data, logistic(echoLogOdds));
}

/** A variance below Ī² means a steady echo. Over n samples of noise it scatters by 2/√n. */
function classifyWhite(
  spectra: Spectra,
  gate: number,
  data: Fluctuations,
  whiteProbability: number,
): GateSignal {
  const variance = spectra.relativeVariance[gate];
  const deficitSd = (1 - variance) / Math.hypot(2 / Math.sqrt(data.pulses), data.referenceSquaredDoubt);
  const steadyLogOdds = Math.max(0, deficitSd) ** 2 / 2 - ECHO.steadyNats;
  const isSteady = steadyLogOdds > 0;
  const noise = isSteady
    ? noiseOfFloor(floorOfNoise(variance / data.size, artefactOf(spectra, gate, data.size)), data.size)
    : 1;
  return {
    signal: isSteady ? 'clutter' : 'noise',
    probability: logistic(Math.abs(steadyLogOdds)) * whiteProbability,
    noisePower: noise * spectra.meanPower[gate],
    referencePower: isSteady ? Math.sqrt(Math.min(1, data.referenceSquared)) * spectra.meanPower[gate] : 0,
    scattererPower: 0,
    floor: mean(data.power),
    components: [],
    flags: [],
  };
}

function classifyEcho(
  { dwell, spectra }: DwellSpectra,
  gate: number,
  data: Fluctuations,
  echoProbability: number,
): GateSignal {
  const { size, averages } = data;
  const { binMps } = spectra;
  const fitter = fitterOf(data);
  const beam = { mayStraddle: isSlant(dwell.settings), snowWidthBins: SNOW_WIDTH_MPS / binMps };
  const { best, mixedLogOdds } = compareHypotheses(fitter, beam);
  if (!Number.isFinite(best.score)) return { ...UNDETERMINED, flags: ['poor_fit'] };
  const { model } = best;

  // The fit gives the proportions. The mean intensity, which is known far better, gives the scale.
  const { floor, fillsBand } = floorUnder(model, fitter);
  const artefact = artefactOf(spectra, gate, size);
  const scatterers = scattererPower(model);
  const scale = 1 / Math.sqrt((model.reference + scatterers) ** 2 + Math.max(0, floor - artefact) * size);
  const noise = noiseOfFloor(floorOfNoise(floor, artefact) * scale ** 2, size);

  const isMixed = model.reference > 0;
  const probability = echoProbability * logistic(Math.abs(mixedLogOdds) / overstatement(averages, binMps));
  // A reference that faint changes neither width nor phase much, so its odds raise no flag.
  const hiddenOdds = isMixed
    ? 0
    : oddsOfHiddenReference(model.components, binMps, averages, noise / (scatterers * scale) || 0);
  const components = [];
  for (const { power, centre, width } of model.components)
    components.push({ share: power / scatterers, centreMps: centre * binMps, widthMps: width * binMps });
  const mismatch = Math.abs(data.referenceSquared - model.reference ** 2);
  return {
    signal: isMixed ? 'mixed' : 'single',
    probability: 1 / (1 / probability + hiddenOdds),
    noisePower: noise * spectra.meanPower[gate],
    referencePower: model.reference * scale * spectra.meanPower[gate],
    scattererPower: scatterers * scale * spectra.meanPower[gate],
    floor,
    components,
    flags: raised({
      signal_ambiguous: probability < GATE.sureProbability,
      power_mismatch: mismatch > MISFIT.momentSd * best.momentSd,
      poor_fit: isPoorFit(fitter, best),
      aliasing: fillsBand,
    }),
  };
}

/** What blanked and uneven pulses add to each bin of the floor. */
function artefactOf(spectra: Spectra, gate: number, size: number): number {
  const variance = spectra.relativeVariance[gate];
  const blanked = spectra.blankedShare[gate];
  const uneven = spectra.pulseJitter * ((spectra.samplesAveraged ?? 1) + variance);
  return ((variance * blanked) / (1 - blanked) + uneven) / size;
}

/**
 * Intensity is not Gaussian, so Whittle's likelihood overstates its evidence by about this factor: more
 * in a short dwell, and where snow is narrower than a bin and so looks like a reference.
 */
function overstatement(averages: number, binMps: number): number {
  const { always, overAverages, inCoarseBins } = ODDS.overstatement;
  return always + overAverages / averages + (binMps > SNOW_WIDTH_MPS ? inCoarseBins : 0);
}

/** The mean of the bins that the model leaves empty. Where too few are left, the model's own floor stands. */
function floorUnder(model: EchoModel, fitter: Fitter): { floor: number; fillsBand: boolean } {
  const { count, meanPower, lowestEcho, meanEcho } = fitter.freeBins(model, FLOOR.freeShare);
  if (count >= FLOOR.minFreeBins) return { floor: meanPower, fillsBand: false };
  return { floor: model.floor, fillsBand: lowestEcho > FLOOR.fillingShare * meanEcho };
}

/**
 * Whether the model misses enough of the spectrum to matter. No few Gaussians follow the sharp edge of rain at
 * its greatest speed, and enough averaging proves any model wrong. So a misfit counts only near the peak's
 * level, and as a dwell of the usual length shows it. The search's own residual is stricter than that.
 */
function isPoorFit(fitter: Fitter, { model, residual }: Candidate): boolean {
  const { nats, skirtShare, maxAverages } = MISFIT.poorFit;
  if (residual && residual.evidence < nats) return false;
  const { power, averages } = fitter.data;
  return fitter.residual(model, skirtShare * maximum(power), Math.min(averages, maxAverages)).evidence > nats;
}
