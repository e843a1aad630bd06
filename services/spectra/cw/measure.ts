import { findEcho } from '../../../shared/cw/echo.js';
import { findHumps } from '../../../shared/cw/humps.js';
import { hertzPerMps, moduleBinMps } from '../../../shared/cw/settings.js';
import { sum } from '../../../shared/dsp/statistics.js';
import { raised, toColumns } from '../../../shared/messaging/columns.js';
import type { DwellSpectra, RadarSettings } from '../../../shared/messaging/messages.generated.js';
import { fullScaleOf } from '../../../shared/radar-input/samples.js';
import type { DwellPulses } from '../pages.js';
import { type Averaged, averagesOf } from './averaging.js';
import { type Line, removeLines, tonesHz } from './lines.js';
import { periodogramsOf, totalOf } from './periodograms.js';
import { type Balance, balanceOf, dopplerOf, isPair } from './quadrature.js';
import { clippedShare, decimated, repeatsItself, type Sound, soundOf } from './samples.js';
import { withoutTones } from './tones.js';

/** What one dwell of a CW module holds. */
export interface Hearing {
  /** By speed, or by velocity where `isSigned`, as a mean square on a scale of −1 to 1. */
  power: Float64Array;
  isSigned: boolean;
  averages: number;
  lines: Line[];
  burstShare: number;
  /** Null for one channel, or with no echo to judge two by. */
  balance: Balance | null;
}

/** The spectrum of a CW module, without its lines and bursts. Its noise stays in, with its colour. */
export function measureModule(pulses: DwellPulses): DwellSpectra {
  const { dwell, sampleFormat } = pulses;
  const { settings } = dwell;
  const sound = soundOf(pulses);
  const hearing = hear(sound, settings);
  const power = hearing?.power ?? new Float64Array(settings.windowPulses / 2 + 1).fill(NaN);
  const meanPower = sum(power);
  const step = sampleFormat.startsWith('f') ? 0 : 1 / fullScaleOf(sampleFormat);
  const clipped = Math.max(...sound.channels.map((channel) => clippedShare(channel, step)));
  const pulsesUsed = sound.runs.reduce((total, [start, end]) => total + end - start, 0);
  const gate = {
    averages: hearing?.averages ?? NaN,
    pulsesUsed,
    meanPower,
    relativeVariance: NaN,
    trendVariance: 0,
    steadyPower: NaN,
    blankedShare: hearing?.burstShare ?? NaN,
    clippedShare: clipped,
    flags: raised({
      no_data: !hearing,
      short_dwell: dwell.pulseSpan < settings.dwellPulses,
      lost_pulses: dwell.pulsesReceived < dwell.pulseSpan,
      invalid_samples: pulsesUsed < dwell.pulsesReceived,
      interference: !!hearing?.burstShare,
      clipping: clipped > 0,
      mains_hum: !!hearing?.lines.some(({ mainsHz }) => mainsHz !== null),
      spur: !!hearing?.lines.some(({ mainsHz }) => mainsHz === null),
    }),
  };
  return {
    dwell,
    spectra: {
      kind: hearing?.isSigned ? 'doppler' : 'speed',
      window: 'module',
      binCount: power.length,
      binMps: moduleBinMps(settings),
      power: Float32Array.from(power, (value) => value / meanPower),
      noiseRemoved: false,
      pulseJitter: 0,
      ...toColumns([gate]),
    },
  };
}

/** Rain is so wide that a bridge costs it nothing, so only the tones below this speed are subtracted. */
const SNOW_MPS = 2.5;
const MAX_TONES = 12;
/** A muted card gives less than this, and a 32-bit float holds no more. */
const AUDIBLE = { lowest: 1e-30, highest: 1e30 };

/** Null for silence, a card that has hung, or too little sound. */
export function hear(sound: Sound, settings: RadarSettings): Hearing | null {
  if (repeatsItself(sound)) return null;
  const binMps = moduleBinMps(settings);
  const binHz = binMps * hertzPerMps(settings);
  const count = settings.windowPulses / 2 + 1;
  const slower = decimated(sound, count * binHz);
  const analyse = (analysed: Sound) => {
    const periodograms = periodogramsOf(analysed, count * binHz);
    return periodograms && { lines: removeLines(periodograms), ...averagesOf(periodograms, binHz, count) };
  };
  const first = analyse(slower);
  if (!first) return null;
  const { lines, lasting, burstShare } = first;
  const [lastingPower] = lasting.planes;
  if (!lastingPower.every((value) => value > AUDIBLE.lowest && value < AUDIBLE.highest)) return null;

  const spectrumOf = ({ planes, averages }: Averaged) => ({
    power: totalOf(planes).subarray(0, -1),
    binMps,
    binHz,
    averages,
  });
  const heard = { lines, burstShare, averages: first.mean.averages, isSigned: false, balance: null };
  // Whatever only passed by is no weather, however faint or strong.
  if (findHumps(spectrumOf(lasting)).spans.length === 0)
    return { ...heard, power: lastingPower, averages: lasting.averages };

  const slowTones = tonesHz(lines)
    .filter((hertz) => hertz < SNOW_MPS * hertzPerMps(settings))
    .slice(0, MAX_TONES);
  const cleaned = slowTones.length > 0 ? analyse(withoutTones(slower, slowTones)) : null;
  const { mean } = cleaned ?? first;
  if (mean.planes.length === 1) return { ...heard, power: mean.planes[0] };

  const echo = findEcho(spectrumOf(mean));
  if (echo.spans.length === 0) return { ...heard, power: totalOf(mean.planes) };
  const balance = balanceOf(mean.planes, echo);
  if (!isPair(balance)) return { ...heard, balance, power: mean.planes[balance.gain > 1.1 ? 1 : 0] };
  return { ...heard, balance, isSigned: true, power: dopplerOf(mean.planes, balance, settings.iqReversed) };
}
