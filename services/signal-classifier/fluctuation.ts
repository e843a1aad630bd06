import { evidenceOfHump } from '../../shared/dsp/noise.js';
import { logistic, mean } from '../../shared/dsp/statistics.js';
import { averagingOfGate, fluctuationsOfGate } from '../../shared/gate-values/gate-spectrum.js';
import { fitterOf } from '../../shared/kernel/fitter.js';
import { raised } from '../../shared/messaging/columns.js';
import type { DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { noiseOfFloor, scattererPower } from '../../shared/physics/echo-model.js';
import { isSlant } from '../../shared/physics/geometry.js';
import type { Fluctuations } from '../../shared/physics/whittle.js';
import { oddsOfHiddenReference } from './faint-reference.js';
import { floorOfNoise, type GateSignal, UNDETERMINED } from './gate-signal.js';
import { ECHO, FLOOR, GATE, MISFIT, ODDS, SNOW_WIDTH_MPS } from './priors.js';
import { compareHypotheses } from './search/hypotheses.js';
import { outlineOf } from './search/outline.js';
import { isPoorFit } from './search/residual.js';

/**
 * Classifies a gate of a non-coherent radar from the spectrum and the moments of its intensity I.
 *
 * Only scatterers make I flicker, so a white spectrum is noise, or clutter if its variance is below Ī². Any
 * other is fitted as a single signal (eq. 4) and as a mixed one (eq. 8), and the better fit gives the class
 * and the powers. No noise calibration is needed, but the receiver's law must be true, and some of the band
 * must be free of echo. A reference under about a quarter of the power often passes for none.
 */
export function classifyFluctuations(
  { dwell, spectra }: DwellSpectra,
  gate: number,
  data = fluctuationsOfGate(spectra, gate),
): GateSignal {
  const { power, size } = data;
  const averaging = averagingOfGate(spectra, gate);
  const meanPower = spectra.meanPower[gate];
  const variance = spectra.relativeVariance[gate];
  const blanked = spectra.blankedShare[gate];
  // Blanked and uneven pulses add this to the floor.
  const artefact =
    ((variance * blanked) / (1 - blanked) +
      spectra.pulseJitter * ((spectra.samplesAveraged ?? 1) + variance)) /
    size;

  // Bin 0 alone is no evidence of scatterers: it is the noisiest, and any drift of gain lands in it.
  const echoLogOdds = evidenceOfHump(power.subarray(1, size / 2), averaging) - ECHO.humpNats;
  if (echoLogOdds < 0) {
    const floor = mean(power);
    const { signal, probability } = classifyWhite(variance, data, spectra.trendVariance[gate]);
    const noise = signal === 'noise' ? 1 : noiseOfFloor(floorOfNoise(variance / size, artefact), size);
    const reference = signal === 'noise' ? 0 : Math.sqrt(Math.min(1, data.referenceSquared));
    const powers = {
      noisePower: noise * meanPower,
      referencePower: reference * meanPower,
      scattererPower: 0,
    };
    return { ...UNDETERMINED, ...powers, signal, probability: probability * logistic(-echoLogOdds), floor };
  }

  const fitter = fitterOf(data);
  const { best, mixedLogOdds } = compareHypotheses(outlineOf(data, averaging), fitter, {
    mayStraddle: isSlant(dwell.settings),
    snowWidthBins: SNOW_WIDTH_MPS / spectra.binMps,
  });
  if (!Number.isFinite(best.score)) return { ...UNDETERMINED, flags: ['poor_fit'] };
  const { model } = best;
  const fitted = fitter.spectrum(model);
  const { free, fillsBand } = floorUnder(power, fitted, model.floor);
  const isPoor = isPoorFit(data, fitted, best.residual);
  const floor = free ?? model.floor;
  const scatterers = scattererPower(model);
  // The fit gives the proportions. The mean intensity, which is known far better, gives the scale.
  const scale = 1 / Math.sqrt((model.reference + scatterers) ** 2 + Math.max(0, floor - artefact) * size);
  const noise = noiseOfFloor(floorOfNoise(floor, artefact) * scale ** 2, size);
  const probability =
    logistic(echoLogOdds) * logistic(Math.abs(mixedLogOdds) / overstatement(data.averages, spectra.binMps));
  const componentsMps = model.components.map(({ power, centre, width }) => ({
    power: power / scatterers,
    centre: centre * spectra.binMps,
    width: width * spectra.binMps,
  }));
  // A reference that faint changes neither width nor phase much, so its odds raise no flag.
  const hiddenOdds =
    model.reference > 0
      ? 0
      : oddsOfHiddenReference(componentsMps, data.averages, noise / (scatterers * scale) || 0);
  return {
    signal: model.reference > 0 ? 'mixed' : 'single',
    probability: 1 / (1 / probability + hiddenOdds),
    noisePower: noise * meanPower,
    referencePower: model.reference * scale * meanPower,
    scattererPower: scatterers * scale * meanPower,
    floor,
    components: componentsMps.map(({ power, centre, width }) => ({
      share: power,
      centreMps: centre,
      widthMps: width,
    })),
    flags: raised({
      signal_ambiguous: probability < GATE.sureProbability,
      power_mismatch:
        Math.abs(data.referenceSquared - model.reference ** 2) > MISFIT.momentSd * fitter.momentSd(model),
      poor_fit: isPoor,
      aliasing: fillsBand,
    }),
  };
}

/**
 * Intensity is not Gaussian, so Whittle's likelihood overstates its evidence by about this factor: more
 * in a short dwell, and where snow is narrower than a bin and so looks like a reference.
 */
function overstatement(averages: number, binMps: number): number {
  const { always, overAverages, inCoarseBins } = ODDS.overstatement;
  return always + overAverages / averages + (binMps > SNOW_WIDTH_MPS ? inCoarseBins : 0);
}

/** With a white spectrum, a variance below Ī² means a steady echo. Over n samples of noise it scatters by 2/√n. */
function classifyWhite(
  variance: number,
  data: Fluctuations,
  trend: number,
): Pick<GateSignal, 'signal' | 'probability'> {
  const deficitSd =
    (1 + trend - variance) / Math.hypot(2 / Math.sqrt(data.pulses), data.referenceSquaredDoubt);
  const logOdds = Math.max(0, deficitSd) ** 2 / 2 - ECHO.steadyNats;
  return { signal: logOdds > 0 ? 'clutter' : 'noise', probability: logistic(Math.abs(logOdds)) };
}

/** `free` is the level of the bins that the model leaves empty, and null where there are too few. */
function floorUnder(
  power: Float64Array,
  spectrum: Float32Array,
  floor: number,
): { free: number | null; fillsBand: boolean } {
  let freeBins = 0;
  let freePower = 0;
  let lowestEcho = Infinity;
  let meanEcho = 0;
  for (let bin = 0; bin < power.length; bin++) {
    const echo = spectrum[bin] - floor;
    if (echo < FLOOR.freeShare * power[bin] && echo < FLOOR.freeShare * spectrum[bin]) {
      freeBins++;
      freePower += power[bin];
    }
    if (echo < lowestEcho) lowestEcho = echo;
    meanEcho += echo / power.length;
  }
  if (freeBins >= FLOOR.minFreeBins.fluctuation) return { free: freePower / freeBins, fillsBand: false };
  return { free: null, fillsBand: lowestEcho > FLOOR.fillingShare * meanEcho };
}
