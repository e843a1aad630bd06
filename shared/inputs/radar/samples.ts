import { hasQuadrature } from '../../science/detectors.js';
import type { PulseBlock, RadarSettings, SampleFormat } from '../../pipeline/messages/messages.generated.js';

const ARRAYS = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
};

export type SampleArray =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

const arrayOf = (format: SampleFormat) => ARRAYS[format.replace(/[lb]e$/, '') as keyof typeof ARRAYS];

/** Null for anything but one of these arrays. Assumes a little-endian host. */
export function formatOfSamples(samples: unknown): SampleFormat | null {
  const [name] = Object.entries(ARRAYS).find(([, Samples]) => samples instanceof Samples) ?? [];
  return name ? ((name.endsWith('8') ? name : `${name}le`) as SampleFormat) : null;
}

/** Numbers in one pulse: one for each gate, or two for I/Q. */
export function channelCount(settings: RadarSettings): number {
  return settings.gateCount * (hasQuadrature(settings) ? 2 : 1);
}

export function bytesPerSample(format: SampleFormat): number {
  return arrayOf(format).BYTES_PER_ELEMENT;
}

/** The amplitude at which a sound card of this format clips. */
export function fullScaleOf(format: SampleFormat): number {
  return format.startsWith('f') ? 1 : 2 ** (8 * bytesPerSample(format) - 1);
}

export function bytesPerPulse(settings: RadarSettings, format: SampleFormat): number {
  return channelCount(settings) * bytesPerSample(format);
}

export function pulseCountOf({ samples, settings, sampleFormat }: PulseBlock): number {
  return samples.length / bytesPerPulse(settings, sampleFormat);
}

/** Puts big-endian samples in the host's order, in place. */
export function swapToHost(bytes: Buffer, format: SampleFormat): void {
  if (!format.endsWith('be')) return;
  const { BYTES_PER_ELEMENT } = arrayOf(format);
  if (BYTES_PER_ELEMENT === 2) bytes.swap16();
  else if (BYTES_PER_ELEMENT === 4) bytes.swap32();
  else bytes.swap64();
}

/** Reads aligned bytes, in the host's order, as numbers without copying. */
export function viewAsSamples(
  { buffer, byteOffset, length }: Uint8Array<ArrayBuffer>,
  format: SampleFormat,
): SampleArray {
  const Samples = arrayOf(format);
  return new Samples(buffer, byteOffset, length / Samples.BYTES_PER_ELEMENT);
}
