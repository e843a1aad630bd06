import type { PulsedDetector } from '../detectors.js';
import { clamp } from '../dsp/statistics.js';
import type { SampleFormat } from '../../pipeline/messages/messages.generated.js';

export interface Digitizer {
  sampleFormat: SampleFormat;
  dbPerCount: number | null;
  zeroCounts: number;
  /** The linear power that the samples show for a field of power 1. */
  gain: number;
  /** From a field laid out as I and Q of each gate, pulse after pulse. */
  digitize(field: Float64Array): Float32Array | Uint16Array | Int16Array;
}

function ofIntensity<Samples extends Float32Array | Uint16Array>(
  field: Float64Array,
  samples: Samples,
  law: (intensity: number) => number,
): Samples {
  for (let index = 0; index < samples.length; index++)
    samples[index] = law(field[2 * index] ** 2 + field[2 * index + 1] ** 2);
  return samples;
}

const counts = (value: number, lowest: number, highest: number): number =>
  clamp(Math.round(value), lowest, highest);

/** One plausible receiver of each kind. Those of whole numbers clip at 66 dB or more above the noise. */
export const DIGITIZERS: Record<PulsedDetector, Digitizer> = {
  square: {
    sampleFormat: 'f32le',
    dbPerCount: null,
    zeroCounts: 0,
    gain: 1,
    digitize: (field) => ofIntensity(field, new Float32Array(field.length / 2), (intensity) => intensity),
  },
  linear: {
    sampleFormat: 'u16le',
    dbPerCount: null,
    zeroCounts: 0,
    gain: 32 ** 2,
    digitize: (field) =>
      ofIntensity(field, new Uint16Array(field.length / 2), (intensity) =>
        counts(32 * Math.sqrt(intensity), 0, 65535),
      ),
  },
  log: {
    sampleFormat: 'u16le',
    dbPerCount: 0.025,
    zeroCounts: 1200,
    gain: 1,
    digitize: (field) =>
      ofIntensity(field, new Uint16Array(field.length / 2), (intensity) =>
        counts(1200 + 400 * Math.log10(intensity), 0, 4095),
      ),
  },
  iq: {
    sampleFormat: 'i16le',
    dbPerCount: null,
    zeroCounts: 0,
    gain: 16 ** 2,
    digitize: (field) =>
      new Int16Array(field.length).map((_, index) => counts(16 * field[index], -32768, 32767)),
  },
};
