import { GorelikError } from '../shared/system/errors.js';
import { readRecordings } from '../shared/inputs/recordings/many.js';
import { BLOCK_BYTES } from '../shared/inputs/recordings/pulse-runs.js';
import type { Pointing, PulseBlock } from '../shared/pipeline/messages/messages.generated.js';
import { parseOrExplain } from '../shared/pipeline/messages/settings.js';
import { pointingSchema } from '../shared/pipeline/messages/validate.js';
import { onCircle, withPointing } from '../shared/inputs/radar/pointing.js';
import { type Description, DESCRIPTION_FIELDS, flagOf } from '../shared/inputs/radar/description.js';
import { suggestion } from '../shared/system/suggestion.js';
import type { Reading } from '../shared/inputs/radar/reading.js';
import { resolveDescription, streamIdOf } from '../shared/inputs/radar/resolve.js';
import {
  bytesPerPulse,
  channelCount,
  formatOfSamples,
  type SampleArray,
} from '../shared/inputs/radar/samples.js';

/** What an array of samples cannot say of itself. */
export type RadarDescription = Omit<Description, 'sampleFormat' | 'headerBytes' | 'decimalMark'>;

export interface RecordingOptions {
  /** Completes or overrules what the file says of itself. */
  description?: Description;
  /** Hears of anything that was skipped or assumed. By default that becomes a warning of the process. */
  warn?: (message: string) => void;
}

const LAYOUT_FIELDS: string[] = ['sampleFormat', 'headerBytes', 'decimalMark'];

/** Reads a recording, or those in a folder, a piece at a time, in the format that its content shows. */
export async function* readRecording(
  path: string,
  options: RecordingOptions = {},
): AsyncGenerator<Reading, void> {
  const { description, warn } = checkedOptions([path], options);
  try {
    yield* readRecordings([path], {
      description,
      warn: (message) => {
        warn(withoutFlags(message, path));
      },
    });
  } catch (cause) {
    if (!(cause instanceof GorelikError)) throw cause;
    throw new GorelikError(cause.code, withoutFlags(cause.message, path), { cause });
  }
}

/**
 * One stream of blocks from an array: pulse after pulse, gate after gate, and I before Q. The blocks
 * share the array's memory. `pointing` says where a rotating antenna pointed, with pulses counted from 0.
 */
export function pulsesOf(
  samples: SampleArray,
  description: RadarDescription,
  pointing?: Pointing[],
): PulseBlock[] {
  const sampleFormat = formatOfSamples(samples);
  if (!sampleFormat)
    throw new GorelikError('bad_argument', 'the samples must be a typed array, such as a Uint16Array');
  refuseUnknownKeys(
    description,
    DESCRIPTION_FIELDS.filter((field) => !LAYOUT_FIELDS.includes(field)),
  );
  const { radar, settings, startUs, azimuthOffsetDeg } = resolveDescription(
    { radar: 'radar', hasPointing: pointing !== undefined },
    description,
    () => null,
    (field) => field,
  );
  const toNorth = parseOrExplain(
    pointingSchema.optional(),
    pointing,
    'bad_argument',
    (key) => `pointing.${key}`,
    'pointing',
  )?.map((each) => ({ ...each, azimuthDeg: onCircle(each.azimuthDeg + azimuthOffsetDeg) }));
  const channels = channelCount(settings);
  if (samples.length === 0 || samples.length % channels)
    throw new GorelikError('bad_argument', `${samples.length} samples are not whole pulses of ${channels}`);

  const pulseBytes = bytesPerPulse(settings, sampleFormat);
  const blockPulses = Math.ceil(BLOCK_BYTES / pulseBytes);
  const pieces = Array.from({ length: Math.ceil(samples.length / channels / blockPulses) }, (_, index) => {
    const from = index * blockPulses * pulseBytes;
    const length = Math.min(blockPulses * pulseBytes, samples.byteLength - from);
    return Buffer.from(samples.buffer, samples.byteOffset + from, length);
  });
  const clockTimeUs = startUs ?? 0;
  // Of every sample: two arrays that merely begin alike must not pass for repeats of each other.
  const stream = pieces.reduce(
    streamIdOf,
    streamIdOf([settings, sampleFormat, clockTimeUs, ...(toNorth ?? [])]),
  );
  const blocks = pieces.map((piece, index) => ({
    radar,
    stream,
    firstPulse: index * blockPulses,
    clockPulse: 0,
    clockTimeUs,
    last: index === pieces.length - 1,
    settings,
    sampleFormat,
    samples: piece,
  }));
  return toNorth ? blocks.flatMap((block) => [...withPointing(block, toNorth)]) : blocks;
}

/** Refuses what a program without types may pass, and fills in the defaults. `ownKeys` are the caller's further options. */
export function checkedOptions(
  paths: unknown[],
  options: RecordingOptions,
  ownKeys: string[] = [],
): Required<RecordingOptions> {
  if (paths.length === 0 || paths.some((path) => typeof path !== 'string'))
    throw new GorelikError('bad_argument', 'the path must be a string');
  const { description = {}, warn = emitWarning, ...others } = options;
  const stray = Object.keys(others).find((key) => !ownKeys.includes(key));
  if (stray) throw new GorelikError('bad_argument', `unknown option ${stray}; settings go in description`);
  refuseUnknownKeys(description, DESCRIPTION_FIELDS);
  return { description, warn };
}

/** A misspelt setting would otherwise be left out in silence. */
function refuseUnknownKeys(description: unknown, known: string[]): void {
  if (typeof description !== 'object' || description === null)
    throw new GorelikError('bad_argument', 'the description must be an object');
  const unknown = Object.keys(description).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new GorelikError('bad_settings', `unknown setting ${unknown}${suggestion(unknown, known)}`);
}

/** The readers name a setting by its flag, and a program knows it by its key. */
function withoutFlags(message: string, path: string): string {
  const keyOf = (flag: string): string => DESCRIPTION_FIELDS.find((field) => flagOf(field) === flag) ?? flag;
  const end = Math.max(message.indexOf(path) + path.length, message.indexOf(': '));
  return message.slice(0, end) + message.slice(end).replace(/--[a-z\d-]+/g, keyOf);
}

export function emitWarning(message: string): void {
  process.emitWarning(message, 'GorelikWarning');
}
