import { channelCount } from '../../../shared/inputs/radar/samples.js';
import { type DwellPulses, PAGE_BYTES, receivedRuns } from '../pages.js';
import type { SpectraKernel } from './kernel-exports.js';

/** A column holds this much of each pulse. */
const VECTOR_BYTES = 16;
/** A page of bytes, widened to 16 bits, and the overhang of its last vector. */
const STAGING_BYTES = 2 * PAGE_BYTES + VECTOR_BYTES;

/** A dwell's counts in the kernel's memory, turned from pulse after pulse into column after column. */
export class Columns {
  readonly isFloat: boolean;
  /** A stored value is the counts less this, which fits them to a signed word or saves a float's digits. */
  readonly bias: number;
  readonly bytes: number;
  private readonly perColumn: number;
  private readonly columnBytes: number;
  private readonly count: number;
  private stored: Float32Array | Int16Array = new Int16Array();

  constructor(
    private readonly pulses: DwellPulses,
    private readonly address: number,
  ) {
    const { dwell, sampleFormat } = pulses;
    this.isFloat = /32|64/.test(sampleFormat);
    this.bias = /^u16/.test(sampleFormat)
      ? 0x8000
      : /^(.64|[ui]32)/.test(sampleFormat)
        ? dwell.settings.zeroCounts
        : 0;
    this.perColumn = this.isFloat ? 4 : 8;
    this.columnBytes = VECTOR_BYTES * dwell.pulseSpan;
    // Four gates of I/Q in floats are two columns, even where the gates run out in the first.
    this.count = 2 * Math.ceil(channelCount(dwell.settings) / this.perColumn / 2);
    this.bytes = this.count * (this.columnBytes + 2 * VECTOR_BYTES) + STAGING_BYTES;
  }

  /** Returns the extreme counts of each channel. */
  fill(kernel: SpectraKernel): { lowest: Float64Array; highest: Float64Array } {
    const { isFloat, bias, perColumn, columnBytes } = this;
    const channels = channelCount(this.pulses.dwell.settings);
    const Words = isFloat ? Float32Array : Int16Array;
    const wordBytes = Words.BYTES_PER_ELEMENT;
    this.stored = new Words(kernel.memory.buffer, this.address, this.bytes / wordBytes);
    const extremes = this.stored.subarray((this.count * columnBytes) / wordBytes, -STAGING_BYTES / wordBytes);
    for (let at = 0; at < extremes.length; at += 2 * perColumn) {
      extremes.fill(isFloat ? Infinity : 0x7fff, at, at + perColumn);
      extremes.fill(isFloat ? -Infinity : -0x8000, at + perColumn, at + 2 * perColumn);
    }
    const staging = this.stored.subarray(-STAGING_BYTES / wordBytes);
    for (const { firstPulse, pulses, samples } of receivedRuns(this.pulses)) {
      if (!isFloat || bias === 0) staging.set(samples);
      else for (let index = 0; index < samples.length; index++) staging[index] = samples[index] - bias;
      const target = this.address + VECTOR_BYTES * firstPulse;
      const layout = [
        staging.byteOffset,
        wordBytes * channels,
        pulses,
        target,
        columnBytes,
        extremes.byteOffset,
      ] as const;
      if (isFloat) kernel.dealFloats(...layout);
      else kernel.dealCounts(...layout, bias);
    }
    const extremesAt = (offset: number): Float64Array =>
      new Float64Array(channels).map(
        (_, channel) => extremes[2 * channel - (channel % perColumn) + offset] + bias,
      );
    return { lowest: extremesAt(0), highest: extremesAt(perColumn) };
  }

  /** The columns that begin among these channels. */
  preload(kernel: SpectraKernel, firstChannel: number, channels: number): void {
    if (firstChannel % this.perColumn === 0)
      kernel.preload(this.addressOf(firstChannel), Math.ceil(channels / this.perColumn) * this.columnBytes);
  }

  addressOf(channel: number): number {
    const column = Math.floor(channel / this.perColumn);
    return (
      this.address + column * this.columnBytes + (channel % this.perColumn) * this.stored.BYTES_PER_ELEMENT
    );
  }

  /** Stale for a pulse that was lost. */
  countsAt(channel: number, pulse: number): number {
    const inColumn = channel % this.perColumn;
    return (
      this.stored[(channel - inColumn) * this.pulses.dwell.pulseSpan + pulse * this.perColumn + inColumn] +
      this.bias
    );
  }
}
