import { echoOfModule } from '../../shared/science/cw/echo.js';
import { narrownessDb } from '../../shared/science/cw/floor.js';
import { quantile, sum } from '../../shared/science/dsp/statistics.js';
import { raised, toColumns } from '../../shared/pipeline/messages/columns.js';
import type { DwellSignals, DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import { type GateSignal, UNDETERMINED } from './gate-signal.js';
import { MODULE } from './priors.js';

/**
 * Classifies the one gate of a continuous-wave module. Its reference is its own oscillator, which is far
 * stronger than any echo. That is eq. 8 without the self term, so any weather is a mixed signal and nothing
 * is fitted. No probability is given. Where the band may cut the echo off, the gate is undetermined.
 */
export function classifyModule(message: DwellSpectra): DwellSignals {
  return { ...message, signals: toColumns([signalOf(message)]) };
}

function signalOf(message: DwellSpectra): GateSignal {
  const { kind, binMps, averages, meanPower, clippedShare, power } = message.spectra;
  const isMeasured = averages[0] > 0 && meanPower[0] > 0 && power.every((value) => value >= 0);
  if (!isMeasured || clippedShare[0] > MODULE.maxClippedShare) return UNDETERMINED;
  const echo = echoOfModule(message);
  const scatterers = sum(echo.power);
  const isWet = scatterers > 0;
  const { binShare, powerShare } = MODULE.bandEdge;
  const isCutOff = sum(echo.power.subarray(-binShare * echo.power.length)) > powerShare * scatterers;
  const isNarrow = binMps * echo.power.length < MODULE.minBandMps;
  const noise = sum(echo.floor.power.filter((_, bin) => !isWet || echo.power[bin] !== 0));
  // Beside a body, the dwell is dry only if nothing at all is left in its spectrum.
  const [heard] = message.spectra.flags;
  const isUnjudged = heard.includes('non_stationary') || heard.includes('low_snr');
  if (isUnjudged || (heard.includes('not_weather') && (isWet || echo.hasSpur))) return UNDETERMINED;
  const isDoubtful = !(noise > 0) || (isWet ? isCutOff : echo.hasDoubt || echo.hasSway || isNarrow);
  const flags = raised({
    poor_fit: isWet && narrownessDb(echo.floor, binMps) !== null,
    low_snr: !isWet && echo.hasDoubt,
    reference_sways: !isWet && echo.hasSway,
    aliasing: isWet ? isCutOff : isNarrow,
    straddles_zero: kind === 'speed' && echo.power[1] > MODULE.straddlingShare * Math.max(...echo.power),
    not_weather: !isWet && echo.hasSpur,
    spur: isWet && echo.hasSpur,
  });
  if (isDoubtful) return { ...UNDETERMINED, flags };
  return {
    ...UNDETERMINED,
    signal: isWet ? 'mixed' : 'noise',
    noisePower: noise * meanPower[0],
    scattererPower: scatterers * meanPower[0],
    floor: quantile(echo.floor.power, 0.5) / (kind === 'doppler' ? 2 : 1),
    flags,
  };
}
