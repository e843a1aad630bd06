import { channelCount, fullScaleOf } from '../../../shared/inputs/radar/samples.js';
import { spansWhere } from '../../../shared/science/cw/humps.js';
import { type DwellPulses, receivedRuns } from '../pages.js';

/** A dwell of a sound card, on a scale of −1 to 1. */
export interface Sound {
  channels: Float64Array[];
  rateHz: number;
  /** Stretches [start, end) in which every sample arrived and is a number. */
  runs: [number, number][];
}

/** A digitizer that spans fewer steps than this piles up at any smooth peak. */
const MIN_CLIPPED_STEPS = 200;
const LONGEST_BUFFER_S = 0.6;
/** The Blackman window's transition is this many times the sample rate over its length. */
const TRANSITION = 5.5;

export function soundOf(pulses: DwellPulses): Sound {
  const { settings, pulseSpan } = pulses.dwell;
  const count = channelCount(settings);
  const scale = 1 / fullScaleOf(pulses.sampleFormat);
  const channels = Array.from({ length: count }, () => new Float64Array(pulseSpan).fill(NaN));
  for (const { firstPulse, pulses: length, samples } of receivedRuns(pulses))
    channels.forEach((channel, index) => {
      for (let at = 0; at < length; at++) channel[firstPulse + at] = scale * samples[count * at + index];
    });
  const [first, second = first] = channels;
  const runs = spansWhere(pulseSpan, (at) => Number.isFinite(first[at] + second[at]));
  return { channels, rateHz: settings.prfHz, runs };
}

/** The share of a channel's samples that pile up at its two extremes. `step` is the digitizer's. */
export function clippedShare(channel: Float64Array, step: number): number {
  let [lowest, highest] = [Infinity, -Infinity];
  for (let at = 0; at < channel.length; at++) {
    if (channel[at] < lowest) lowest = channel[at];
    if (channel[at] > highest) highest = channel[at];
  }
  if (!(highest - lowest > MIN_CLIPPED_STEPS * step)) return 0;
  const near = (highest - lowest) / 100;
  let clipped = 0;
  for (const limit of [lowest, highest]) {
    let [atLimit, nearLimit] = [0, 0];
    for (let at = 0; at < channel.length; at++) {
      if (channel[at] === limit) atLimit++;
      else if (Math.abs(channel[at] - limit) < near) nearLimit++;
    }
    // A tail thins out toward its end, and a pile does not.
    if (atLimit > 6 + nearLimit) clipped += atLimit;
  }
  return clipped / channel.length;
}

/** Whether the sound is one short buffer over and over, as from a card that has hung. */
export function repeatsItself({ channels: [channel], rateHz }: Sound): boolean {
  const [from, length] = [channel.length >> 2, channel.length >> 2];
  for (let period = 1; period <= LONGEST_BUFFER_S * rateHz; period++) {
    let same = 0;
    while (same < length && channel[from + same] === channel[from + period + same]) same++;
    // A channel that stands still may have a live one beside it.
    if (same === length) return period > 1;
    // Nor could a long silence be tried at every period in good time.
    if (same > length / 100) return false;
  }
  return false;
}

/** The same sound at the lowest rate that leaves everything up to `bandHz` as it is. */
export function decimated(sound: Sound, bandHz: number): Sound {
  const factor = Math.floor(sound.rateHz / (3 * bandHz));
  if (factor < 2) return sound;
  const rateHz = sound.rateHz / factor;
  const reach = Math.ceil((TRANSITION * sound.rateHz) / (rateHz - 2 * bandHz) / 2);
  const taps = Float64Array.from({ length: reach + 1 }, (_, tap) => {
    const turn = (Math.PI * tap) / reach;
    const window = 0.42 + 0.5 * Math.cos(turn) + 0.08 * Math.cos(2 * turn);
    return tap === 0 ? 1 / factor : (window * Math.sin((Math.PI * tap) / factor)) / (Math.PI * tap);
  });
  const runs = sound.runs
    .map(([start, end]): [number, number] => [
      Math.ceil((start + reach) / factor),
      Math.floor((end - reach) / factor),
    ])
    .filter(([start, end]) => end > start);
  const channels = sound.channels.map((channel) => {
    const slower = new Float64Array(Math.ceil(channel.length / factor));
    for (const [start, end] of runs)
      for (let at = start; at < end; at++) {
        const centre = at * factor;
        let total = taps[0] * channel[centre];
        for (let tap = 1; tap <= reach; tap++)
          total += taps[tap] * (channel[centre - tap] + channel[centre + tap]);
        slower[at] = total;
      }
    return slower;
  });
  return { channels, rateHz, runs };
}
