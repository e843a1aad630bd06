import { channelCount, type SampleArray } from '../../../shared/inputs/radar/samples.js';
import type { RadarSettings, SampleFormat } from '../../../shared/pipeline/messages/messages.generated.js';
import type { SpectraKernel } from './kernel-exports.js';

/** A column holds this much of each pulse. */
const VECTOR_BYTES = 16;
/** The most that can be dealt at once. More pulses reach each column in longer runs, which memory takes sooner. */
export const DEALT_BYTES = 512 * 1024;
/** Those bytes widened to 16 bits, and the overhang of the last vector. */
const STAGING_BYTES = 2 * DEALT_BYTES + VECTOR_BYTES;
const CACHE_LINE_BYTES = 64;
const WASM_PAGE_BYTES = 65_536;

export interface ColumnsShape {
  settings: RadarSettings;
  sampleFormat: SampleFormat;
  /** The most that they can hold. */
  pulses: number;
}

/** For each kernel, the columns that are not to be overwritten until they have been given back. */
const kept = new WeakMap<SpectraKernel, Columns>();

/** A dwell's counts in the kernel's memory, turned from pulse after pulse into column after column. */
export class Columns {
  readonly isFloat: boolean;
  /** A stored value is the counts less this, which fits them to a signed word or saves a float's digits. */
  readonly bias: number;
  /** The first address after them. */
  readonly end: number;
  private readonly address: number;
  private readonly channels: number;
  private readonly perColumn: number;
  private readonly columnBytes: number;
  /** Indices into `stored`. */
  private readonly extremesAt: number;
  private readonly stagingAt: number;
  private view: Float32Array | Int16Array = new Int16Array();

  /** They last until the next columns are made. */
  constructor(
    private readonly kernel: SpectraKernel,
    { settings, sampleFormat, pulses }: ColumnsShape,
  ) {
    this.isFloat = /32|64/.test(sampleFormat);
    this.bias = /^u16/.test(sampleFormat)
      ? 0x8000
      : /^(.64|[ui]32)/.test(sampleFormat)
        ? settings.zeroCounts
        : 0;
    this.channels = channelCount(settings);
    this.perColumn = this.isFloat ? 4 : 8;
    this.columnBytes = VECTOR_BYTES * pulses;
    // Four gates of I/Q in floats are two columns, even where the gates run out in the first.
    const count = 2 * Math.ceil(this.channels / this.perColumn / 2);
    this.extremesAt = count * pulses * this.perColumn;
    this.stagingAt = this.extremesAt + 2 * count * this.perColumn;
    this.address = freeAddressOf(kernel);
    this.end = wholeLines(this.address + count * (this.columnBytes + 2 * VECTOR_BYTES) + STAGING_BYTES);
    makeRoom(kernel, this.end);
    const { stored, isFloat, perColumn } = this;
    for (let at = this.extremesAt; at < this.stagingAt; at += 2 * perColumn) {
      stored.fill(isFloat ? Infinity : 0x7fff, at, at + perColumn);
      stored.fill(isFloat ? -Infinity : -0x8000, at + perColumn, at + 2 * perColumn);
    }
  }

  /** Columns that last until `giveBack`. Null while the kernel has such already. */
  static keep(kernel: SpectraKernel, shape: ColumnsShape): Columns | null {
    if (kept.has(kernel)) return null;
    const columns = new Columns(kernel, shape);
    kept.set(kernel, columns);
    return columns;
  }

  giveBack(): void {
    if (kept.get(this.kernel) === this) kept.delete(this.kernel);
  }

  /** Takes whole pulses, of `DEALT_BYTES` at most. */
  deal(firstPulse: number, samples: SampleArray): void {
    const { kernel, stored, isFloat, bias, channels, stagingAt } = this;
    if (!isFloat || bias === 0) stored.set(samples, stagingAt);
    else
      for (let index = 0; index < samples.length; index++) stored[stagingAt + index] = samples[index] - bias;
    const wordBytes = stored.BYTES_PER_ELEMENT;
    const layout = [
      this.address + wordBytes * stagingAt,
      wordBytes * channels,
      samples.length / channels,
      this.address + VECTOR_BYTES * firstPulse,
      this.columnBytes,
      this.address + wordBytes * this.extremesAt,
    ] as const;
    if (isFloat) kernel.dealFloats(...layout);
    else kernel.dealCounts(...layout, bias);
  }

  /** The extreme counts of each channel. */
  extremes(): { lowest: Float64Array; highest: Float64Array } {
    const { stored, perColumn, bias } = this;
    const lowest = new Float64Array(this.channels);
    const highest = new Float64Array(this.channels);
    for (let channel = 0; channel < this.channels; channel++) {
      const at = this.extremesAt + 2 * channel - (channel % perColumn);
      lowest[channel] = stored[at] + bias;
      highest[channel] = stored[at + perColumn] + bias;
    }
    return { lowest, highest };
  }

  addressOf(channel: number): number {
    return this.address + (this.indexOf(channel) * VECTOR_BYTES) / this.perColumn;
  }

  /** Stale for a pulse that was lost. */
  countsAt(channel: number, pulse: number): number {
    return this.stored[this.indexOf(channel) + pulse * this.perColumn] + this.bias;
  }

  /** The same for the first so many pulses. */
  countsOf(channel: number, pulses: number): Float64Array {
    const { stored, perColumn, bias } = this;
    const first = this.indexOf(channel);
    const counts = new Float64Array(pulses);
    for (let pulse = 0; pulse < pulses; pulse++) counts[pulse] = stored[first + pulse * perColumn] + bias;
    return counts;
  }

  private indexOf(channel: number): number {
    const inColumn = channel % this.perColumn;
    return (channel - inColumn) * (this.columnBytes / VECTOR_BYTES) + inColumn;
  }

  /** Memory that grows leaves its old views empty. */
  private get stored(): Float32Array | Int16Array {
    if (this.view.length > 0) return this.view;
    const Words = this.isFloat ? Float32Array : Int16Array;
    const length = (this.end - this.address) / Words.BYTES_PER_ELEMENT;
    return (this.view = new Words(this.kernel.memory.buffer, this.address, length));
  }
}

function freeAddressOf(kernel: SpectraKernel): number {
  return kept.get(kernel)?.end ?? wholeLines(kernel.FREE.value);
}

export function wholeLines(bytes: number): number {
  return CACHE_LINE_BYTES * Math.ceil(bytes / CACHE_LINE_BYTES);
}

export function makeRoom({ memory }: SpectraKernel, end: number): void {
  const missingBytes = end - memory.buffer.byteLength;
  if (missingBytes > 0) memory.grow(Math.ceil(missingBytes / WASM_PAGE_BYTES));
}
