import { floats } from '../../shared/dsp/floats.js';
import { type Averaging, echoAboveFloor, evidenceOfHump, whiteLevel } from '../../shared/dsp/noise.js';
import { logistic, mean, sum } from '../../shared/dsp/statistics.js';
import { averagingOfGate, fluctuationsOfGate } from '../../shared/gate-values/gate-spectrum.js';
import { fitterOf } from '../../shared/kernel/fitter.js';
import { raised } from '../../shared/messaging/columns.js';
import type { DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { noiseOfFloor, scattererPower } from '../../shared/physics/echo-model.js';
import { isSlant } from '../../shared/physics/geometry.js';
import type { Fluctuations } from '../../shared/physics/whittle.js';
import { oddsOfHiddenReference } from './faint-reference.js';
import { ECHO_NATS, floorOfNoise, type GateSignal, SURE, UNDETERMINED } from './gate-signal.js';
import { compareHypotheses } from './hypotheses.js';
import { isPoorFit } from './residual.js';
import type { Outline } from './starts.js';

const SNOW_WIDTH_MPS = 0.3;
/** A spectrum of fewer periodograms is smoothed over more bins before its humps are read. */
const SMOOTH_AVERAGES = 12;
const MISMATCH_SD = 5;
/** A floor needs this many bins that are free of echo. */
const MIN_FREE_BINS = 4;
/** An echo fills the band if even its lowest bin has this share of its mean level. */
const FILLING_LEVEL = 0.02;

/** Classifies a gate of a non-coherent radar from the spectrum and the moments of its intensity. */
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
  const artefact =
    ((variance * blanked) / (1 - blanked) +
      spectra.pulseJitter * ((spectra.samplesAveraged ?? 1) + variance)) /
    size;

  // Bin 0 alone is no evidence of scatterers: it is the noisiest, and any drift of gain lands in it.
  const echoLogOdds = evidenceOfHump(power.subarray(1, size / 2), averaging) - ECHO_NATS;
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
  const { best, mixedLogOdds } = compareHypotheses(outline(data, averaging), fitter, {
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
      signal_ambiguous: probability < SURE,
      power_mismatch:
        Math.abs(data.referenceSquared - model.reference ** 2) > MISMATCH_SD * fitter.momentSd(model),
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
  return 1.4 + 7 / averages + (binMps > SNOW_WIDTH_MPS ? 1.3 : 0);
}

/** With a white spectrum, a variance below Ī² means a steady echo. Over n samples of noise it scatters by 2/√n. */
function classifyWhite(
  variance: number,
  data: Fluctuations,
  trend: number,
): Pick<GateSignal, 'signal' | 'probability'> {
  const deficitSd =
    (1 + trend - variance) / Math.hypot(2 / Math.sqrt(data.pulses), data.referenceSquaredDoubt);
  const logOdds = Math.max(0, deficitSd) ** 2 / 2 - 9;
  return { signal: logOdds > 0 ? 'clutter' : 'noise', probability: logistic(Math.abs(logOdds)) };
}

function outline({ power, size }: Fluctuations, averaging: Averaging): Outline {
  const twoSided = floats(size);
  for (let bin = 0; bin < size; bin++) twoSided[bin] = power[Math.min(bin, size - bin)];
  const floor = whiteLevel(power, averaging.averages);
  let echo = echoAboveFloor(twoSided, floor, averaging);
  if (!(sum(echo) > 0)) echo = twoSided.map((value) => Math.max(0, value - floor));
  return {
    echo: echo.subarray(0, size / 2 + 1),
    floor,
    area: sum(echo),
    smoothingBins: Math.ceil(SMOOTH_AVERAGES / averaging.averages),
  };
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
    if (echo < 0.05 * power[bin] && echo < 0.05 * spectrum[bin]) {
      freeBins++;
      freePower += power[bin];
    }
    if (echo < lowestEcho) lowestEcho = echo;
    meanEcho += echo / power.length;
  }
  if (freeBins >= MIN_FREE_BINS) return { free: freePower / freeBins, fillsBand: false };
  return { free: null, fillsBand: lowestEcho > FILLING_LEVEL * meanEcho };
}
