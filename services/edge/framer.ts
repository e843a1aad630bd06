import { GorelikError } from '../../shared/system/errors.js';
import type { FrameLayout } from './config.js';

export interface Frame {
  samples: Buffer;
  /** With its header and trailer. */
  whole?: Buffer;
  /** Pulses from the frame before: 1 unless some were lost, and null where the count has started afresh. */
  advance: number | null;
}

/**
 * Finds frames in a stream of bytes. A frame counts only once the next is seen to start where it
 * should, since bytes lost within it would otherwise pass for samples.
 */
export class Framer {
  readonly frameBytes: number;
  private readonly sync: Buffer | null;
  private readonly counterBytes: number;
  private readonly counterPeriod: number;
  private pending: Buffer = Buffer.alloc(0);
  private isLocked = false;
  private lastCount: number | null = null;
  private bytesSinceFrame = 0;

  constructor(
    private readonly layout: FrameLayout,
    private readonly sampleBytes: number,
    /** A counter that jumps further has been reset. */
    private readonly maxGapPulses: number,
    private readonly skipped: (bytes: number) => void,
  ) {
    const { header_bytes, trailer_bytes, sync, counter } = layout;
    this.frameBytes = header_bytes + sampleBytes + trailer_bytes;
    this.sync = sync ? Buffer.from(sync.hex.replaceAll(' ', ''), 'hex') : null;
    this.counterBytes = counter ? parseInt(counter.format.slice(1)) / 8 : 0;
    this.counterPeriod = 2 ** Math.min(counter?.bits ?? 32, 8 * this.counterBytes);
    for (const [name, offset, length] of [
      ['sync', sync?.offset_bytes, this.sync?.length ?? 0],
      ['counter', counter?.offset_bytes, this.counterBytes],
    ] as const) {
      if (offset === undefined || offset + length <= header_bytes) continue;
      if (offset < header_bytes + sampleBytes || offset + length > this.frameBytes)
        throw new GorelikError(
          'bad_settings',
          `frames.${name} must lie within header_bytes or trailer_bytes, not at bytes ${offset} to ${offset + length - 1}`,
        );
    }
  }

  /** The frames that these bytes complete. With `isPause`, a whole frame need not wait for the next. */
  push(bytes: Buffer, isPause = false): Frame[] {
    const pending = this.pending.length > 0 ? Buffer.concat([this.pending, bytes]) : bytes;
    const frames: Frame[] = [];
    let at = 0;
    let skippedBytes = 0;
    for (;;) {
      const wanted = !this.sync && this.counterBytes === 0 ? 1 : this.isLocked ? 2 : 3;
      const present = Math.min(wanted, Math.floor((pending.length - at) / this.frameBytes));
      const endsHere =
        isPause &&
        present > 0 &&
        pending.length - at === present * this.frameBytes &&
        (this.isLocked || present > 1);
      if (present < wanted && !endsHere) break;
      this.isLocked = this.startFrames(pending, at, present);
      const advance = this.isLocked ? this.advanceTo(pending, at) : 0;
      const length = this.isLocked ? this.frameBytes : 1;
      if (advance === 0) {
        skippedBytes += length;
        this.bytesSinceFrame += length;
      } else {
        const start = at + this.layout.header_bytes;
        const whole = pending.subarray(at, at + this.frameBytes);
        frames.push({ samples: pending.subarray(start, start + this.sampleBytes), whole, advance });
        this.bytesSinceFrame = 0;
      }
      at += length;
    }
    this.pending = pending.subarray(at);
    if (skippedBytes > 0) this.skipped(skippedBytes);
    return frames;
  }

  /** The stream has ended, and what is left belongs to no frame. */
  reset(): void {
    if (this.pending.length > 0) this.skipped(this.pending.length);
    [this.pending, this.isLocked, this.lastCount, this.bytesSinceFrame] = [Buffer.alloc(0), false, null, 0];
  }

  /** Without a sync word, counts that rise by one are the only mark of a frame. */
  private startFrames(bytes: Buffer, at: number, count: number): boolean {
    for (let index = 0, start = at; index < count; index++, start += this.frameBytes) {
      if (this.sync) {
        const offset = start + (this.layout.sync?.offset_bytes ?? 0);
        if (this.sync.some((byte, place) => bytes[offset + place] !== byte)) return false;
      } else if (
        index > 0 &&
        this.stepOf(this.countAt(bytes, start - this.frameBytes), this.countAt(bytes, start)) !== 1
      ) {
        return false;
      }
    }
    return true;
  }

  /** 0 for a frame that repeats the one before. */
  private advanceTo(bytes: Buffer, at: number): number | null {
    if (this.counterBytes === 0) return 1 + Math.ceil(this.bytesSinceFrame / this.frameBytes);
    const before = this.lastCount;
    this.lastCount = this.countAt(bytes, at);
    if (before === null) return null;
    const step = this.stepOf(before, this.lastCount);
    return step <= Math.min(this.maxGapPulses, this.counterPeriod / 2) ? step : null;
  }

  private countAt(bytes: Buffer, at: number): number {
    const { offset_bytes = 0, format = '' } = this.layout.counter ?? {};
    const read = format.endsWith('be') ? 'readUIntBE' : 'readUIntLE';
    return bytes[read](at + offset_bytes, this.counterBytes) % this.counterPeriod;
  }

  private stepOf(before: number, after: number): number {
    return (after - before + this.counterPeriod) % this.counterPeriod;
  }
}
