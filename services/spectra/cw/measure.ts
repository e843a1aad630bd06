import { CLICK_SHARE } from '../../../shared/science/cw/echo.js';
import { moduleBinMps } from '../../../shared/science/cw/settings.js';
import { sum } from '../../../shared/science/dsp/statistics.js';
import { raised, toColumns } from '../../../shared/pipeline/messages/columns.js';
import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { fullScaleOf } from '../../../shared/inputs/radar/samples.js';
import type { DwellPulses } from '../pages.js';
import { separate } from './separate.js';
import { clippedShare, soundOf } from './samples.js';

/** The share of samples that may clip without harm. The clicks of near drops are turned down in any case. */
const HARMLESS_CLIPPING = { inHiss: 0.001, inClicks: 0.005 };

/** The spectrum of a CW module, without its lines and passers-by. Its noise stays in, with its colour. */
export function measureModule(pulses: DwellPulses): DwellSpectra {
  const { dwell, sampleFormat } = pulses;
  const { settings } = dwell;
  const sound = soundOf(pulses);
  const separated = separate(sound, settings);
  const power = separated?.power ?? new Float64Array(settings.windowPulses / 2 + 1).fill(NaN);
  const meanPower = sum(power);
  const step = sampleFormat.startsWith('f') ? 0 : 1 / fullScaleOf(sampleFormat);
  const clipped = Math.max(...sound.channels.map((channel) => clippedShare(channel, step)));
  const pulsesUsed = sound.runs.reduce((total, [start, end]) => total + end - start, 0);
  const instead = separated?.holds === 'weather' ? undefined : separated?.body?.kind;
  const hasClicks = (separated?.clickShare ?? 0) > CLICK_SHARE.hiss;
  const gate = {
    averages: separated?.averages ?? NaN,
    pulsesUsed,
    meanPower,
    relativeVariance: NaN,
    trendVariance: 0,
    steadyPower: NaN,
    blankedShare: separated?.clickShare ?? NaN,
    clippedShare: clipped,
    flags: raised({
      no_data: !separated,
      short_dwell: dwell.pulseSpan < settings.dwellPulses,
      lost_pulses: dwell.pulsesReceived < dwell.pulseSpan,
      invalid_samples: pulsesUsed < dwell.pulsesReceived,
      interference: !!separated?.body && !instead,
      not_weather: !!instead && instead !== 'change',
      non_stationary: instead === 'change' || separated?.holds === 'unsteady',
      low_snr: separated?.holds === 'faint',
      clipping: clipped > HARMLESS_CLIPPING[hasClicks ? 'inClicks' : 'inHiss'],
      mains_hum: !!separated?.lines.some(({ mainsHz }) => mainsHz !== null),
      spur: !!separated?.lines.some(({ mainsHz }) => mainsHz === null),
    }),
  };
  return {
    dwell,
    spectra: {
      kind: separated?.isSigned ? 'doppler' : 'speed',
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
