import { type DwellPulses, receivedRuns } from '../../services/spectra/pages.js';
import { mean, quantile, sum } from '../../shared/science/dsp/statistics.js';
import type { Detector, SampleFormat } from '../../shared/pipeline/messages/messages.generated.js';
import {
  channelCount,
  type SampleArray,
  swapToHost,
  viewAsSamples,
} from '../../shared/inputs/radar/samples.js';

// What raw counts show of the receiver, whatever has been declared.

const MAX_CHANNELS = 256;
const MAX_PULSES = 4096;

/** The first pulses that arrived, one after another. `isSwapped` reverses each sample's bytes. */
export function firstSamples(pulses: DwellPulses, isSwapped = false): SampleArray {
  const runs = [];
  let count = 0;
  for (const { samples, pulses: more } of receivedRuns(pulses)) {
    runs.push(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
    if ((count += more) >= MAX_PULSES) break;
  }
  const bytes = new Uint8Array(Buffer.concat(runs));
  if (isSwapped)
    swapToHost(Buffer.from(bytes.buffer), pulses.sampleFormat.replace('le', 'be') as SampleFormat);
  return viewAsSamples(bytes, pulses.sampleFormat).subarray(
    0,
    MAX_PULSES * channelCount(pulses.dwell.settings),
  );
}

/** The counts of up to 256 channels, evenly picked. */
export function channelsOf({ dwell }: DwellPulses, samples: SampleArray): number[][] {
  const count = channelCount(dwell.settings);
  const step = Math.ceil(count / MAX_CHANNELS);
  return Array.from({ length: Math.ceil(count / step) }, (_, index) =>
    Array.from({ length: samples.length / count }, (__, pulse) => samples[pulse * count + index * step]),
  );
}

/** The other byte order, if counts jump far less from pulse to pulse in it. */
export function likelierFormat(pulses: DwellPulses, format: SampleFormat): SampleFormat | null {
  if (!/[lb]e$/.test(format)) return null;
  const isFloat = format.startsWith('f');
  const roughness = (samples: SampleArray): number => {
    const levelOf = (value: number): number => (isFloat ? Math.log2(Math.abs(value)) : value);
    const jumps = channelsOf(pulses, samples).flatMap((counts) =>
      counts.slice(1).map((value, index) => Math.abs(levelOf(value) - levelOf(counts[index]))),
    );
    return mean(jumps.filter(Number.isFinite));
  };
  const [asRead, swapped] = [false, true].map((isSwapped) => firstSamples(pulses, isSwapped));
  // Eight bits in the top of a word are smoother when swapped, and right either way.
  const isPadded = !isFloat && asRead.every((value) => value % 256 === 0);
  const isDenormal =
    isFloat &&
    quantile(
      asRead
        .subarray(0, 65_536)
        .map(Math.abs)
        .filter((value) => value > 0),
      0.5,
    ) < 1e-37;
  if (isPadded || !(isDenormal || roughness(swapped) < roughness(asRead) / 2)) return null;
  return (format.slice(0, -2) + (format.endsWith('le') ? 'be' : 'le')) as SampleFormat;
}

/** Of pure noise through each law, whatever the gain and the offset: exponential, Rayleigh and Gumbel. */
const NOISE_SKEWNESS: [Detector | 'inverted', number][] = [
  ['square', 2],
  ['linear', 0.63],
  ['log', -1.14],
  ['inverted', 1.14],
];
/** A steady echo has about none, and so says nothing. */
const MIN_SKEWNESS = 0.35;
const MAX_WHITE_CORRELATION = 0.08;
const MIN_PULSES = 1000;

/**
 * The law that the gates of pure noise follow; null if there are none. `isInverted` is what has been stated,
 * and `inverted` is a log law of the other polarity.
 */
export function likeliestLaw(channels: number[][], isInverted: boolean): Detector | 'inverted' | null {
  const skewnesses = channels.flatMap((all) => {
    const counts = all.filter(Number.isFinite);
    const level = mean(counts);
    const offsets = counts.map((value) => (isInverted ? level - value : value - level));
    const variance = mean(offsets.map((offset) => offset ** 2));
    const correlation =
      sum(offsets.slice(1).map((offset, index) => offset * offsets[index])) / counts.length / variance;
    const skewness = mean(offsets.map((offset) => offset ** 3)) / variance ** 1.5;
    const isNoise =
      counts.length >= MIN_PULSES &&
      Math.abs(correlation) < MAX_WHITE_CORRELATION &&
      Math.abs(skewness) > MIN_SKEWNESS;
    return isNoise ? [skewness] : [];
  });
  const skewness = quantile(skewnesses, 0.5);
  return (
    NOISE_SKEWNESS.find(([, expected]) => Math.abs(skewness - expected) < 0.3 * Math.abs(expected))?.[0] ??
    null
  );
}
