import { z } from 'zod';
import {
  expecting,
  flagSchema,
  integerIn,
  numberIn,
  oneOf,
} from '../../../shared/pipeline/messages/settings.js';
import { section } from '../../../shared/system/yaml.js';

export const fieldFormat = oneOf(['u8', 'u16le', 'u16be', 'u32le', 'u32be'] as const);
const offset = integerIn(0, 2 ** 21).default(0);
const azimuth = numberIn(0, 360, 'degrees');

const encoderSchema = section({
  format: fieldFormat,
  offset_bytes: offset,
  bits: integerIn(4, 32).optional(),
  counts: integerIn(32, 2 ** 32),
  zero_count: integerIn(0, 2 ** 32).default(0),
  reversed: flagSchema,
});
const headingSchema = section({
  offset_bytes: offset,
  bit: integerIn(0, 7).default(0),
  active_low: flagSchema,
  skips_blanked: flagSchema,
});

/** The keys of `frames` that say where the antenna points. */
export const ANTENNA_KEYS = {
  azimuth: encoderSchema.optional(),
  elevation: encoderSchema.optional(),
  heading: headingSchema.optional(),
  stepping: z.boolean(expecting('true or false')).optional(),
  blanked_deg: z.tuple([azimuth, azimuth], expecting('two azimuths, such as [170, 200]')).optional(),
};

export type EncoderKeys = z.infer<typeof encoderSchema>;
export type HeadingKeys = z.infer<typeof headingSchema>;
export type AntennaKeys = z.infer<z.ZodObject<typeof ANTENNA_KEYS>>;

export const bytesOfField = ({ format }: EncoderKeys): number => parseInt(format.slice(1)) / 8;

/** Reads an encoder's angle from a frame, in degrees. NaN for a count that it cannot have. */
export function angleReader(keys: EncoderKeys): (frame: Buffer) => number {
  const { format, offset_bytes, bits = 32, counts, zero_count, reversed } = keys;
  const bytes = bytesOfField(keys);
  const period = 2 ** Math.min(bits, 8 * bytes);
  const read = format.endsWith('be') ? 'readUIntBE' : 'readUIntLE';
  // A count that runs on past a turn keeps its north only if it wraps after whole turns.
  const limit = period % counts === 0 ? period : counts;
  return (frame) => {
    const count = frame[read](offset_bytes, bytes) % period;
    return count < limit ? (((reversed ? -360 : 360) * (count - zero_count)) / counts) % 360 : NaN;
  };
}
