import { type ByteRange, readBytes, readInto } from '../../system/byte-range.js';
import type { PulseBlock } from '../../pipeline/messages/messages.generated.js';
import { withPointing } from '../radar/pointing.js';
import { bytesPerPulse } from '../radar/samples.js';
import type { ReadContext } from './recording.js';

export const BLOCK_BYTES = 1024 * 1024;

export type BlockHeader = Omit<PulseBlock, 'samples' | 'last'>;

/** Consecutive pulses that lie together in a file. Any pointing is that of the whole stream. */
export interface PulseRun extends BlockHeader {
  byteOffset: number;
  pulses: number;
}

/** Reads the runs a block at a time, and marks the last block of each stream. The cursor counts bytes. */
export async function* readPulseRuns(
  data: ByteRange,
  runs: PulseRun[],
  { cursor, reusesBuffer }: ReadContext,
): AsyncGenerator<PulseBlock> {
  // No pulse is longer than a block, so a block rounded up to whole pulses fits.
  const space = reusesBuffer ? Buffer.allocUnsafe(2 * BLOCK_BYTES) : undefined;
  const filled = runs.filter(({ pulses }) => pulses > 0);
  for (const [index, { byteOffset, pulses, pointing, ...header }] of filled.entries()) {
    const pulseBytes = bytesPerPulse(header.settings, header.sampleFormat);
    const blockPulses = Math.ceil(BLOCK_BYTES / pulseBytes);
    const next = filled.at(index + 1);
    // One pulse is kept back, to end the stream with if no more come.
    const ready = cursor.isGrowing && !next ? pulses - 1 : pulses;
    for (
      let done = Math.max(0, Math.ceil((cursor.position - byteOffset) / pulseBytes));
      done < ready;
      done += blockPulses
    ) {
      const count = Math.min(blockPulses, ready - done);
      const offset = byteOffset + done * pulseBytes;
      const length = Math.max(0, Math.min(count * pulseBytes, data.length - offset));
      const samples = await (space
        ? readInto(space.subarray(0, length), data, offset)
        : readBytes(data, offset, length));
      const last = done + count === pulses && next?.stream !== header.stream;
      const block = { ...header, firstPulse: header.firstPulse + done, last, samples };
      for (const part of pointing ? withPointing(block, pointing) : [block]) {
        cursor.position =
          byteOffset + (part.firstPulse - header.firstPulse) * pulseBytes + part.samples.length;
        cursor.share = cursor.position / data.length;
        yield part;
      }
    }
  }
}
