import { withScratch } from '../../shared/science/dsp/floats.js';
import { byGate, toColumns } from '../../shared/pipeline/messages/columns.js';
import type {
  DwellSignals,
  DwellSpectra,
  Spectra,
} from '../../shared/pipeline/messages/messages.generated.js';
import { classifyModule } from './cw.js';
import { classifyDoppler } from './doppler.js';
import { classifyFluctuations } from './fluctuation.js';
import { type GateSignal, inDoubt, UNDETERMINED } from './gate-signal.js';
import { settledByNeighbours } from './neighbours.js';
import { withLinesMarked } from './instrument-lines.js';
import { GATE } from './priors.js';
import { checkNoise } from './quiet-noise.js';
import { checkReceiver } from './receiver/check.js';
import { classifySector } from './sector/classify.js';
import { withoutSpikyModel } from './spiky.js';

/**
 * Says what each gate of a dwell holds, and how its power divides. In the terms of Gorelik and Melnichuk
 * (1961), scatterers alone are a *single* signal (eq. 4), and scatterers beside a fixed target, the
 * *reference*, are a *mixed* one (eq. 8). A fixed target alone is clutter, and the rest is noise.
 *
 * Each gate is first judged alone:
 *  1. One that was not measured, or that clips, is undetermined.
 *  2. Its spectrum gives its class, a probability and its powers: fluctuation.ts from intensity, which is the
 *     paper's method, and doppler.ts from I/Q. A CW module has one gate and its own rules, in cw.ts.
 *  3. An echo that comes in spikes loses its model (spiky.ts), and one with a bird or a fan in it is doubted.
 *
 * The gates share one receiver, so they then check each other:
 *  4. Where they contradict the receiver's law, what rests on that law is withheld (receiver/check.ts).
 *  5. A doubtful class is settled where the gates around it all have a reference (neighbours.ts).
 *  6. Where a floor stands above the others' noise, it is not called noise (quiet-noise.ts).
 *
 * A rotating antenna's sector has its own steps 2 to 5, in sector/classify.ts.
 *
 * Nothing is kept between dwells. priors.ts has the numbers, and docs/method.md the equations.
 */
export function classifySignals(message: DwellSpectra): DwellSignals {
  const { dwell, spectra } = message;
  if (spectra.window === 'module') return classifyModule(message);
  if (dwell.sector) {
    const { gates, receiverMisfit } = classifySector(message, (gate) => isJudged(spectra, gate));
    return { dwell, spectra, signals: { receiverMisfit, ...toColumns(checkNoise(message, gates)) } };
  }
  const alone = byGate(dwell.settings, (gate) => withScratch(() => classifyGate(message, gate)));
  // An instrument has scaled each gate in its own way, so its gates cannot be compared.
  if (spectra.window === 'instrument')
    return {
      dwell,
      spectra,
      signals: { receiverMisfit: null, ...toColumns(withScratch(() => withLinesMarked(spectra, alone))) },
    };
  const { gates, receiverMisfit } = checkReceiver(message, alone);
  const settled = settledByNeighbours(message, alone, gates);
  return { dwell, spectra, signals: { receiverMisfit, ...toColumns(checkNoise(message, settled)) } };
}

function classifyGate(message: DwellSpectra, gate: number): GateSignal {
  const { spectra } = message;
  if (!isJudged(spectra, gate)) return UNDETERMINED;
  const classify = spectra.kind === 'doppler' ? classifyDoppler : classifyFluctuations;
  const result = withoutSpikyModel(message, gate, classify(message, gate));
  // A body that moves is no reference to count speeds from.
  return result.scattererPower > 0 && spectra.flags[gate].includes('not_weather') ? inDoubt(result) : result;
}

function isJudged(spectra: Spectra, gate: number): boolean {
  return isMeasured(spectra, gate) && !(spectra.clippedShare[gate] > GATE.maxClippedShare);
}

function isMeasured({ averages, meanPower, noiseRemoved, power, binCount }: Spectra, gate: number): boolean {
  for (let at = gate * binCount; at < (gate + 1) * binCount; at++) if (!(power[at] >= 0)) return false;
  return averages[gate] > 0 && (meanPower[gate] > 0 || noiseRemoved);
}
