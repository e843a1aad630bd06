import { realigned } from './alignment.js';
import {
  badWav,
  CHUNK_HEADER_BYTES,
  chunkHeaderOf,
  isBigEndianWav,
  isWav,
  MAX_CHUNKS,
  parseFormat,
  RIFF_HEADER_BYTES,
  TRAILING_CHUNKS,
  type WavFormat,
} from './format.js';

/** Whole frames. */
export interface WavPiece {
  format: WavFormat;
  frames: Buffer;
}

const MAX_FORMAT_BYTES = 1024;

/**
 * Takes a WAV apart as it arrives. A program that writes to a pipe cannot know the length, so the samples
 * go on past the stated one, unless a chunk or a new header is found there: arecord writes one every 2 GiB.
 */
export class WavStream {
  private pending: Buffer = Buffer.alloc(0);
  private format: WavFormat | null = null;
  private isBigEndian = false;
  private state: 'start' | 'chunks' | 'skipping' | 'samples' = 'start';
  /** Of the samples, or of the chunk that is being skipped. */
  private bytesLeft = 0;
  private chunkCount = 0;

  push(bytes: Buffer): WavPiece[] {
    this.pending = Buffer.concat([this.pending, bytes]);
    const pieces: WavPiece[] = [];
    for (let before = Infinity, state = this.state; ; [before, state] = [this.pending.length, this.state]) {
      if (this.state === 'samples' && this.format) this.readSamples(this.format, pieces);
      else if (this.state === 'skipping') this.skip();
      else this.readHeader();
      if (this.pending.length === before && this.state === state) return pieces;
    }
  }

  private take(bytes: number): Buffer {
    const taken = this.pending.subarray(0, bytes);
    this.pending = this.pending.subarray(taken.length);
    return taken;
  }

  private skip(): void {
    this.bytesLeft -= this.take(this.bytesLeft).length;
    if (this.bytesLeft === 0) this.state = 'chunks';
  }

  private readHeader(): void {
    if (this.pending.length < RIFF_HEADER_BYTES) return;
    if (isWav(this.pending)) {
      this.isBigEndian = isBigEndianWav(this.take(RIFF_HEADER_BYTES));
      [this.state, this.chunkCount] = ['chunks', 0];
      return;
    }
    const { id, size } = chunkHeaderOf(this.pending, this.isBigEndian);
    if (this.state === 'start')
      throw badWav('what comes is not WAV; give arecord -t wav, or describe it in frames');
    if (!/^[\w ]{4}$/.test(id) || this.chunkCount > MAX_CHUNKS) throw badWav('the WAV header is damaged');
    if (id === 'fmt ') {
      const end = CHUNK_HEADER_BYTES + Math.min(size, MAX_FORMAT_BYTES);
      if (this.pending.length < end) return;
      this.format = parseFormat(this.pending.subarray(CHUNK_HEADER_BYTES, end), this.isBigEndian);
    }
    if (id === 'data' && !this.format) throw badWav('the WAV header has no format before its samples');
    this.take(CHUNK_HEADER_BYTES);
    this.chunkCount++;
    [this.state, this.bytesLeft] = id === 'data' ? ['samples', size] : ['skipping', size + (size % 2)];
  }

  private readSamples(format: WavFormat, pieces: WavPiece[]): void {
    const frameBytes = format.channels * format.bytes;
    const ready = Math.min(this.bytesLeft, this.pending.length);
    const frames = this.take(ready - (ready % frameBytes));
    this.format = format.isLowAligned ? format : realigned(format, frames);
    if (frames.length > 0) pieces.push({ format: this.format, frames });
    this.bytesLeft -= frames.length;
    if (this.bytesLeft >= frameBytes || this.pending.length <= this.bytesLeft + RIFF_HEADER_BYTES) return;
    const end = [this.bytesLeft, this.bytesLeft + 1].find((at) => {
      const rest = this.pending.subarray(at);
      return isWav(rest) || TRAILING_CHUNKS.test(rest.toString('latin1', 0, 4));
    });
    if (end === undefined) this.bytesLeft = Infinity;
    else [this.state, this.bytesLeft] = ['skipping', end];
  }
}
