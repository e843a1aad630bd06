import { quantile, sum } from '../../shared/science/dsp/statistics.js';
import type { DwellSpectra, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { nyquistMps, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { stcLossDb } from '../../shared/science/physics/stc.js';
import { type GateSignal, UNDETERMINED } from './gate-signal.js';
import { NOISE } from './priors.js';

/**
 * Holds each gate's floor against the noise of the quiet gates, since the receiver's noise is the same in
 * all. An echo that fills the band, or is too faint to flicker, is white, and one gate cannot tell it from
 * noise. Such a gate is withheld or flagged. A gate that could not measure its own noise takes the others'.
 * This finds nothing where every gate holds the same white echo.
 */
export function checkNoise(message: DwellSpectra, gates: GateSignal[]): GateSignal[] {
  const { dwell, spectra } = message;
  const quietNoise = lowNoise(
    dwell.settings,
    gates.map(({ noisePower }) => noisePower),
  );
  const whiteNoise = lowNoise(
    dwell.settings,
    gates.map(({ signal, noisePower }) => (signal === 'noise' ? noisePower : NaN)),
  );
  const isBandNarrow = nyquistMps(dwell.settings) < NOISE.minNyquistMps;
  const checked = [...gates];
  for (let gate = 0; gate < gates.length; gate++) {
    const result = gates[gate];
    if (result.signal === 'undetermined') continue;
    const { signal, noisePower, scattererPower, flags } = result;
    const highestNoise = Math.max(
      NOISE.raisedFloor * quietNoise(gate),
      NOISE.quantisationShare * spectra.meanPower[gate],
    );
    const mayFillBand = noisePower > highestNoise || isBandNarrow;
    if (scattererPower === 0 && mayFillBand) checked[gate] = withheld(result, 'aliasing');
    else if (signal === 'noise' && noisePower > NOISE.hiddenEcho * whiteNoise(gate))
      checked[gate] = withheld(result, 'low_snr');
    else if (mayFillBand || Number.isNaN(noisePower))
      checked[gate] = {
        ...result,
        noisePower: Number.isNaN(noisePower) ? quietNoise(gate) : noisePower,
        flags: mayFillBand && !flags.includes('aliasing') ? [...flags, 'aliasing'] : flags,
      };
  }
  return checked;
}

function withheld({ flags }: GateSignal, cause: 'aliasing' | 'low_snr'): GateSignal {
  return { ...UNDETERMINED, flags: [...flags.filter((flag) => flag === 'receiver_doubt'), cause] };
}

/**
 * The noise to expect in a gate, from the quiet ones among those that give theirs. Sensitivity time control (STC) may turn
 * the noise down with the echo or leave it, so the way in which the gates agree better is taken.
 */
export function lowNoise(settings: RadarSettings, ofGates: number[]): (gate: number) => number {
  const noises: number[] = [];
  const withoutStc: number[] = [];
  const gainOf = (gate: number): number => 10 ** (-stcLossDb(settings, rangeOfGateM(settings, gate)) / 10);
  ofGates.forEach((noise, gate) => {
    if (!(noise > 0)) return;
    noises.push(noise);
    if (settings.stcDb) withoutStc.push(noise / gainOf(gate));
  });
  const followsStc = withoutStc.length > 0 && scatterOf(withoutStc) < scatterOf(noises);
  const low = quantile(followsStc ? withoutStc : noises, NOISE.quietQuantile);
  return followsStc ? (gate) => low * gainOf(gate) : () => low;
}

function scatterOf(noises: number[]): number {
  const low = quantile(noises, NOISE.quietQuantile);
  return sum(noises.map((noise) => Math.abs(Math.log(noise / low))));
}
