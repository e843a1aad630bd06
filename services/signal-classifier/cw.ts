import { echoOfModule } from '../../shared/cw/echo.js';
import { narrownessDb } from '../../shared/cw/floor.js';
import { quantile, sum } from '../../shared/dsp/statistics.js';
import { raised, toColumns } from '../../shared/messaging/columns.js';
import type { DwellSignals, DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { type GateSignal, UNDETERMINED } from './gate-signal.js';

/** Clipping echoes every speed at three times its value, which beyond this share spoils the width. */
const MAX_CLIPPED_SHARE = 0.01;
/** An echo with more than `share` of its power in the fastest `bins` may go on beyond the spectrum. */
const BAND_EDGE = { bins: 0.05, share: 0.005 };
/** In a spectrum that ends below this speed, rain may be filtered out, or fill it like noise. */
const MIN_BAND_MPS = 9;
/** An echo whose density at rest is this share of its peak goes on past rest. */
const STRADDLING_SHARE = 0.25;

/** A CW module's reference is its own oscillator, so any weather is a mixed signal. */
export function classifyModule(message: DwellSpectra): DwellSignals {
  return { ...message, signals: toColumns([signalOf(message)]) };
}

function signalOf(message: DwellSpectra): GateSignal {
  const { kind, binMps, averages, meanPower, clippedShare, power } = message.spectra;
  const isMeasured = averages[0] > 0 && meanPower[0] > 0 && power.every((value) => value >= 0);
  if (!isMeasured || clippedShare[0] > MAX_CLIPPED_SHARE) return UNDETERMINED;
  const echo = echoOfModule(message);
  const scatterers = sum(echo.power);
  const isWet = scatterers > 0;
  const isCutOff =
    sum(echo.power.subarray(-BAND_EDGE.bins * echo.power.length)) > BAND_EDGE.share * scatterers;
  const isNarrow = binMps * echo.power.length < MIN_BAND_MPS;
  const noise = sum(echo.floor.power.filter((_, bin) => !isWet || echo.power[bin] !== 0));
  const isDoubtful = !(noise > 0) || (isWet ? isCutOff : echo.hasDoubt || echo.hasSway || isNarrow);
  const flags = raised({
    poor_fit: isWet && narrownessDb(echo.floor, binMps) !== null,
    low_snr: !isWet && echo.hasDoubt,
    reference_sways: !isWet && echo.hasSway,
    aliasing: isWet ? isCutOff : isNarrow,
    straddles_zero: kind === 'speed' && echo.power[1] > STRADDLING_SHARE * Math.max(...echo.power),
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
