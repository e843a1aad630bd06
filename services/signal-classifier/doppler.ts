import { evidenceOfHump, whiteLevel } from '../../shared/science/kernel/echo/noise.js';
import { logistic, mean, sum } from '../../shared/science/dsp/statistics.js';
import { averagingOfGate, echoOfGate, powerOfGate } from '../../shared/results/gates/gate-spectrum.js';
import type { DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import { floorOfNoise, type GateSignal, UNDETERMINED } from './gate-signal.js';
import { ECHO, GATE } from './priors.js';

/**
 * Classifies a gate of a coherent radar, whose Doppler spectrum shows w(v) itself, so that nothing is fitted.
 * Scatterers are a hump above the floor of Hildebrand and Sekhon (1974), and a reference is a line at zero
 * velocity. An instrument's own spectra do not measure that line, so they are never called mixed or clutter.
 */
export function classifyDoppler({ spectra }: DwellSpectra, gate: number): GateSignal {
  const power = powerOfGate(spectra, gate);
  if (spectra.noiseRemoved)
    return classifyCleaned(sum(echoOfGate(spectra, gate, 0)) * spectra.meanPower[gate]);
  const averaging = averagingOfGate(spectra, gate);
  const size = power.length;
  const meanPower = spectra.meanPower[gate];

  const humpLogOdds = evidenceOfHump(power, averaging) - ECHO.humpNats;
  const hasHump = humpLogOdds >= 0;
  const floor = hasHump ? whiteLevel(power, averaging.averages) : mean(power);
  const scatterers = hasHump ? Math.max(0, sum(echoOfGate(spectra, gate, floor))) : 0;

  // The mean of a dwell also holds the scatterers and noise that lie within 1 / dwell of zero frequency.
  const chanceLine = (Math.max(power[size / 2], floor) * size) / spectra.pulsesUsed[gate];
  const line = spectra.steadyPower[gate];
  // An instrument does not say how much of its zero bin is steady.
  const lineLogOdds = Number.isNaN(line)
    ? -Infinity
    : averaging.averages * Math.log1p(line / chanceLine / averaging.averages) - ECHO.lineNats;
  const hasLine = lineLogOdds > 0;

  const blanked = spectra.blankedShare[gate];
  // Amplitude has a quarter of the relative variance of power.
  const artefact = (((1 - (line || 0)) * blanked) / (1 - blanked) + spectra.pulseJitter / 4) / size;
  const probability = logistic(Math.abs(humpLogOdds)) * logistic(Math.abs(lineLogOdds));
  return {
    signal: scatterers > 0 ? (hasLine ? 'mixed' : 'single') : hasLine ? 'clutter' : 'noise',
    probability,
    noisePower: floorOfNoise(floor, artefact) * size * meanPower,
    referencePower: hasLine ? (line - chanceLine) * meanPower : 0,
    scattererPower: scatterers * meanPower,
    floor,
    components: [],
    flags: scatterers > 0 && probability < GATE.sureProbability ? ['signal_ambiguous'] : [],
  };
}

/** Where the instrument has taken the noise out, neither its level nor a probability can be known. */
function classifyCleaned(scattererPower: number): GateSignal {
  return {
    ...UNDETERMINED,
    signal: scattererPower > 0 ? 'single' : 'noise',
    referencePower: 0,
    scattererPower,
    floor: 0,
  };
}
