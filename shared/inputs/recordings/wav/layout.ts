import { traitsOf } from '../../../science/detectors.js';
import { GorelikError } from '../../../system/errors.js';
import { LIMITS } from '../../../system/limits.js';
import { SAMPLE_FORMAT_SYMBOLS, type SampleFormat } from '../../../pipeline/messages/messages.generated.js';
import { oneOf, parseOrExplain } from '../../../pipeline/messages/settings.js';
import type { Description } from '../../radar/description.js';
import { type Claims, tidiedDetector } from '../../radar/resolve.js';
import { bytesPerSample } from '../../radar/samples.js';
import { sampleFormatOf, type WavFormat, widened } from './format.js';

/** How a WAV's channels are a radar's pulses. */
export interface WavLayout {
  claims: Claims;
  sampleFormat: SampleFormat;
  /** That one pulse takes in the file. */
  pulseBytes: number;
  /** From whole pulses of the file to those of a block. */
  convert: (pulses: Buffer) => Buffer;
}

/**
 * A frame is a pulse, and a channel is a gate, or with its neighbour the I and Q of one. Where more gates
 * are stated than that gives, a pulse is several frames on end.
 */
export function layoutOf(
  format: WavFormat,
  description: Description,
  nameOf: (field: keyof Description) => string,
): WavLayout {
  const refuse = (reason: string): never => {
    throw new GorelikError(
      'bad_settings',
      `it has ${format.channels} channel${format.channels > 1 ? 's' : ''}, ${reason}`,
    );
  };
  const { channel, gateCount: statedGates } = description;
  const detector = tidiedDetector(description.detector);
  if (channel !== undefined && !(Number.isInteger(channel) && channel >= 1 && channel <= format.channels))
    refuse(`so ${nameOf('channel')} cannot be ${channel}`);
  const { hasQuadrature, hasRange, isSound } = traitsOf({ detector });
  const perGate = hasQuadrature ? 2 : 1;
  const first = (channel ?? 1) - 1;
  const channels = channel === undefined ? format.channels : Math.min(perGate, format.channels - first);
  if (channels % perGate) refuse('and I/Q needs two for each gate');
  if (!hasRange && channels > 2) refuse(`and a CW module has one or two; choose with ${nameOf('channel')}`);
  const gatesInFrame = channels / perGate;
  const frames = hasRange ? (statedGates ?? gatesInFrame) / gatesInFrame : 1;
  if (!Number.isInteger(frames)) refuse(`which does not fit ${nameOf('gateCount')} ${statedGates}`);
  if (gatesInFrame > LIMITS.gates) refuse(`and the limit is ${LIMITS.gates} gates`);

  const sampleFormat = sampleFormatFor(format, description, nameOf('sampleFormat'));
  const frameBytes = format.channels * format.bytes;
  return {
    claims: {
      prfHz: format.rateHz / frames,
      gateCount: gatesInFrame,
      // Eight bits swing about the middle of their range. Left in, that would pass for a fixed target.
      zeroCounts: sampleFormat === 'u8' && detector === 'iq' ? 128 : undefined,
    },
    sampleFormat,
    pulseBytes: frames * frameBytes,
    convert: (pulses) =>
      widened(picked(pulses, frameBytes, first * format.bytes, channels * format.bytes), format, isSound),
  };
}

/** Some digitizers put unsigned counts in a WAV, which only their user can know. */
function sampleFormatFor(format: WavFormat, { sampleFormat }: Description, name: string): SampleFormat {
  const own = sampleFormatOf(format);
  if (sampleFormat === undefined || sampleFormat === own) return own;
  parseOrExplain(oneOf(SAMPLE_FORMAT_SYMBOLS), sampleFormat, 'bad_settings', undefined, name);
  if (bytesPerSample(sampleFormat) === format.bytes && format.bytes < 8 && !format.isLowAligned)
    return sampleFormat;
  throw new GorelikError('bad_settings', `it is a WAV of ${8 * format.bytes}-bit samples; leave out ${name}`);
}

function picked(frames: Buffer, frameBytes: number, from: number, bytes: number): Buffer {
  if (bytes === frameBytes) return frames;
  const kept = Buffer.allocUnsafe((frames.length / frameBytes) * bytes);
  for (let to = 0, at = from; to < kept.length; at += frameBytes)
    for (let byte = 0; byte < bytes; byte++) kept[to++] = frames[at + byte];
  return kept;
}
