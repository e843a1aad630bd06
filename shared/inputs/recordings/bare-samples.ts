import { z } from 'zod';
import { hasQuadrature, traitsOf } from '../../science/detectors.js';
import { GorelikError } from '../../system/errors.js';
import { type ByteRange, readBytes } from '../../system/byte-range.js';
import { SAMPLE_FORMAT_SYMBOLS, type SampleFormat } from '../../pipeline/messages/messages.generated.js';
import { integerIn, oneOf, parseOrExplain } from '../../pipeline/messages/settings.js';
import { type Description, flagOf } from '../radar/description.js';
import {
  type Claims,
  IDENTIFYING_BYTES,
  resolveDescription,
  streamIdOf,
  tidiedDetector,
} from '../radar/resolve.js';
import { bytesPerPulse, bytesPerSample, channelCount } from '../radar/samples.js';
import { type BlockHeader, readPulseRuns } from './pulse-runs.js';
import type { ReadContext, Recording } from './recording.js';
import { formatOfContent } from './wav/alignment.js';
import { widened } from './wav/format.js';

const CONVERTER_BITS = [8, 10, 12, 14, 16, 18, 20, 24];
const layoutSchema = z.object({
  sampleFormat: oneOf(SAMPLE_FORMAT_SYMBOLS),
  headerBytes: integerIn(0, Number.MAX_SAFE_INTEGER).default(0),
});

/** Reads a file that is pulses and nothing else, as its user describes it. */
export async function* readHeaderless(file: ByteRange, context: ReadContext): Recording {
  const { sampleFormat, headerBytes } = parseOrExplain(
    layoutSchema,
    context.description,
    'bad_settings',
    (key) => flagOf(key as keyof Description),
  );
  const data = { ...file, start: file.start + headerBytes, length: Math.max(0, file.length - headerBytes) };
  const header = await describeSamples(data, sampleFormat, {}, context);
  const pulses = countPulses(data.length, bytesPerPulse(header.settings, sampleFormat), context.warn);
  const words = {
    channels: channelCount(header.settings),
    rateHz: header.settings.prfHz,
    bytes: 4,
    isFloat: false,
  };
  const stated = { ...words, isBigEndian: sampleFormat === 'i32be', isLowAligned: false };
  const format = sampleFormat.startsWith('i32') ? await formatOfContent(stated, data, context) : stated;
  const { isSound } = traitsOf(header.settings);
  for await (const block of readPulseRuns(data, [{ ...header, byteOffset: 0, pulses }], context))
    yield format.isLowAligned
      ? { ...block, sampleFormat: 'i32le', samples: widened(block.samples, format, isSound) }
      : block;
}

/** The first block's header for a file that says nothing of its radar, beyond `claims`. */
export async function describeSamples(
  data: ByteRange,
  sampleFormat: SampleFormat,
  claims: Claims,
  { name, description, warn }: ReadContext,
): Promise<BlockHeader> {
  const start = await readBytes(data, 0, IDENTIFYING_BYTES);
  const isIq = tidiedDetector(description.detector ?? claims.detector) === 'iq';
  const zeroCounts =
    claims.zeroCounts ??
    (isIq && description.zeroCounts === undefined ? midpointOf(start, sampleFormat, warn) : undefined);
  const { radar, settings, startUs } = resolveDescription(
    { radar: name, ...claims, zeroCounts },
    description,
  );
  if (startUs === null) warn('no --start, so times count from 1970');
  const clockTimeUs = startUs ?? 0;
  const stream = streamIdOf([settings, clockTimeUs], start);
  return { radar, stream, firstPulse: 0, clockPulse: 0, clockTimeUs, settings, sampleFormat };
}

/**
 * Unsigned I and Q swing about the middle of their converter's range. Left in, that would pass for a fixed target.
 * The converter may have fewer bits than its words, which the highest of the first samples shows.
 */
function midpointOf(
  start: Buffer,
  sampleFormat: SampleFormat,
  warn: ReadContext['warn'],
): number | undefined {
  if (!sampleFormat.startsWith('u')) return undefined;
  const bytes = bytesPerSample(sampleFormat);
  let highest = 0;
  for (let at = 0; at + bytes <= start.length; at += bytes)
    highest = Math.max(highest, start[sampleFormat.endsWith('be') ? 'readUIntBE' : 'readUIntLE'](at, bytes));
  const bits = (highest > 0 ? CONVERTER_BITS.find((each) => highest < 2 ** each) : undefined) ?? 8 * bytes;
  if (bits < 8 * bytes)
    warn(
      `the samples have ${bits} bits, so the zero of I and Q is taken as ${2 ** (bits - 1)}; if it is not, give --zero-counts`,
    );
  return 2 ** (bits - 1);
}

/** The gates of a table of pulses by `columns`. I/Q takes two columns for each. */
export function gatesOfColumns(
  columns: number,
  { detector, gateCount }: Description,
  maxGates: number,
): number {
  const gates = hasQuadrature({ detector: tidiedDetector(detector) }) ? columns / 2 : columns;
  const refuse = (reason: string): never => {
    throw new GorelikError('bad_recording', `it has ${columns} columns of samples, ${reason}`);
  };
  if (!Number.isInteger(gates)) refuse('and I/Q needs two for each gate');
  if (gates > maxGates) refuse(`and the limit is ${maxGates} gates; each row must be one pulse`);
  if (gateCount !== undefined && gateCount !== gates) refuse(`which does not fit --gates ${gateCount}`);
  return gates;
}

export function countPulses(bytes: number, pulseBytes: number, warn: (message: string) => void): number {
  if (bytes < pulseBytes)
    throw new GorelikError(
      'bad_recording',
      `its ${bytes} bytes of samples hold no whole pulse of ${pulseBytes}`,
    );
  if (bytes % pulseBytes)
    warn(`the last pulse is cut off: ignored ${bytes % pulseBytes} of its ${pulseBytes} bytes`);
  return Math.floor(bytes / pulseBytes);
}
