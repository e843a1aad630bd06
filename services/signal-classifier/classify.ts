import { withScratch } from '../../shared/dsp/floats.js';
import { quantile, sum } from '../../shared/dsp/statistics.js';
import { powerOfGate } from '../../shared/gate-values/gate-spectrum.js';
import { byGate, toColumns } from '../../shared/messaging/columns.js';
import type { DwellSignals, DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { nyquistMps, rangeOfGateM } from '../../shared/physics/geometry.js';
import { stcLossDb } from '../../shared/physics/stc.js';
import { classifyModule } from './cw.js';
import { classifyDoppler } from './doppler.js';
import { classifyFluctuations } from './fluctuation.js';
import { type GateSignal, inDoubt, UNDETERMINED } from './gate-signal.js';
import { checkReceiver } from './receiver-check.js';
import { withoutSpikyModel } from './spiky.js';

/** Beyond this share of clipped samples, harmonics and lost variance make every answer wrong. */
const MAX_CLIPPED_SHARE = 0.05;
/** Below this Nyquist speed, rain fills the band evenly and cannot be told from noise. */
const MIN_NYQUIST_MPS = 2.2;
/** A floor this many times the noise of the quiet gates is an echo that fills the band. */
const RAISED_FLOOR = 4;
/** Unless it is below this share of the gate's power, where a coarse digitizer explains it. */
const QUANTISATION_SHARE = 0.02;
/** A white gate this many times as strong as the others holds an echo too faint to show its flicker. */
const HIDDEN_ECHO = 1.5;

export function classifySignals(message: DwellSpectra): DwellSignals {
  const { dwell, spectra } = message;
  if (spectra.window === 'module') return classifyModule(message);
  const classify = spectra.kind === 'doppler' ? classifyDoppler : classifyFluctuations;
  const asStated = byGate(dwell.settings, (gate) =>
    withScratch(() => {
      const isMeasured =
        spectra.averages[gate] > 0 &&
        (spectra.meanPower[gate] > 0 || spectra.noiseRemoved) &&
        powerOfGate(spectra, gate).every((value) => value >= 0);
      if (!isMeasured || spectra.clippedShare[gate] > MAX_CLIPPED_SHARE) return UNDETERMINED;
      const result = withoutSpikyModel(message, gate, classify(message, gate));
      // A body that moves is no reference to count speeds from.
      return result.scattererPower > 0 && spectra.flags[gate].includes('not_weather')
        ? inDoubt(result)
        : result;
    }),
  );
  // An instrument has scaled each gate in its own way.
  if (spectra.window === 'instrument')
    return { dwell, spectra, signals: { ...toColumns(asStated), receiverMisfit: null } };
  const { gates: alone, receiverMisfit } = checkReceiver(message, asStated);

  // The receiver's noise is the same in every gate, which settles what one gate cannot.
  const quietNoise = lowNoise(message, alone, () => true);
  const whiteNoise = lowNoise(message, alone, ({ signal }) => signal === 'noise');
  const gates = alone.map((result, gate): GateSignal => {
    if (result.signal === 'undetermined') return result;
    const { signal, noisePower, scattererPower, flags } = result;
    const aboutReceiver = flags.filter((flag) => flag === 'receiver_doubt');
    const mayFillBand =
      noisePower > Math.max(RAISED_FLOOR * quietNoise(gate), QUANTISATION_SHARE * spectra.meanPower[gate]) ||
      nyquistMps(dwell.settings) < MIN_NYQUIST_MPS;
    if (scattererPower === 0 && mayFillBand)
      return { ...UNDETERMINED, flags: [...aboutReceiver, 'aliasing'] };
    if (signal === 'noise' && noisePower > HIDDEN_ECHO * whiteNoise(gate))
      return { ...UNDETERMINED, flags: [...aboutReceiver, 'low_snr'] };
    return {
      ...result,
      noisePower: Number.isNaN(noisePower) ? quietNoise(gate) : noisePower,
      flags: mayFillBand && !flags.includes('aliasing') ? [...flags, 'aliasing'] : flags,
    };
  });
  return { dwell, spectra, signals: { ...toColumns(gates), receiverMisfit } };
}

/**
 * The noise to expect in a gate, from the quiet ones among those chosen. STC may turn the noise down with
 * the echo or leave it, so the way in which the gates agree better is taken.
 */
function lowNoise(
  { dwell: { settings } }: DwellSpectra,
  results: GateSignal[],
  isChosen: (result: GateSignal) => boolean,
): (gate: number) => number {
  const gainOf = (gate: number): number => 10 ** (-stcLossDb(settings, rangeOfGateM(settings, gate)) / 10);
  const chosen = [...results.keys()].filter(
    (gate) => isChosen(results[gate]) && results[gate].noisePower > 0,
  );
  const [{ low, shareOf }] = (settings.stcDb ? [() => 1, gainOf] : [() => 1])
    .map((shareOf: typeof gainOf) => {
      const noises = chosen.map((gate) => results[gate].noisePower / shareOf(gate));
      const low = quantile(noises, 0.25);
      return { shareOf, low, scatter: sum(noises.map((noise) => Math.abs(Math.log(noise / low)))) };
    })
    .sort((a, b) => a.scatter - b.scatter);
  return (gate) => low * shareOf(gate);
}
