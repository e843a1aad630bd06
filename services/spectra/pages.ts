import type { Dwell, PulseBlock, SampleFormat } from '../../shared/pipeline/messages/messages.generated.js';
import {
  bytesPerPulse,
  type SampleArray,
  swapToHost,
  viewAsSamples,
} from '../../shared/inputs/radar/samples.js';
import type { Columns } from './loops/columns.js';

// An open dwell's samples lie in pages, which are taken as pulses arrive and used again afterwards. So a
// radar costs only the pulses that it has waiting, and no dwell waits for the garbage collector.

/** Small enough to stay in the processor's cache, and larger than any one pulse. */
export const PAGE_BYTES = 256 * 1024;
const MAX_SPARE_PAGES = 128;

const sparePages: ArrayBuffer[] = [];

/** A closed dwell. Without `columns` it is plain data, so that it can be handed to another thread. */
export interface DwellPulses {
  dwell: Dwell;
  sampleFormat: SampleFormat;
  /** Each holds as many whole pulses as fit. What has not arrived is stale, or has no page. */
  pages: (ArrayBuffer | undefined)[];
  /** Takes the place of the pages, where the assembler was told to use the kernel. */
  columns?: Columns | null;
  /** 1 for each pulse of the span that arrived. */
  received: Uint8Array;
}

/** A block's pulses, from its own pulse `from` on, go to the dwell's pulse `to` on. */
export interface PulseMove {
  from: number;
  to: number;
  count: number;
}

export function storePulses(
  pages: DwellPulses['pages'],
  { samples, settings, sampleFormat }: PulseBlock,
  { from, to, count }: PulseMove,
): void {
  const pulseBytes = bytesPerPulse(settings, sampleFormat);
  const pagePulses = Math.floor(PAGE_BYTES / pulseBytes);
  for (let done = 0; done < count;) {
    const slot = (to + done) % pagePulses;
    const pulses = Math.min(count - done, pagePulses - slot);
    const page = (pages[(to + done - slot) / pagePulses] ??= sparePages.pop() ?? new ArrayBuffer(PAGE_BYTES));
    const target = Buffer.from(page, slot * pulseBytes, pulses * pulseBytes);
    target.set(samples.subarray((from + done) * pulseBytes, (from + done + pulses) * pulseBytes));
    swapToHost(target, sampleFormat);
    done += pulses;
  }
}

/** The pulses that arrived, in runs of at most a page. */
export function* receivedRuns({ dwell, sampleFormat, pages, received }: DwellPulses): Generator<{
  firstPulse: number;
  pulses: number;
  samples: SampleArray;
}> {
  const pulseBytes = bytesPerPulse(dwell.settings, sampleFormat);
  const pagePulses = Math.floor(PAGE_BYTES / pulseBytes);
  for (let firstPulse = received.indexOf(1); firstPulse >= 0;) {
    const slot = firstPulse % pagePulses;
    const rest = received.subarray(firstPulse, firstPulse + pagePulses - slot);
    const pulses = rest.includes(0) ? rest.indexOf(0) : rest.length;
    const page = pages[(firstPulse - slot) / pagePulses];
    if (!page) throw new Error('a dwell was read after its pages had been given back');
    const samples = viewAsSamples(new Uint8Array(page, slot * pulseBytes, pulses * pulseBytes), sampleFormat);
    yield { firstPulse, pulses, samples };
    firstPulse = received.indexOf(1, firstPulse + pulses);
  }
}

/** Empties the list. */
export function givePagesBack(pages: DwellPulses['pages']): void {
  for (const page of pages.splice(0)) if (page && sparePages.length < MAX_SPARE_PAGES) sparePages.push(page);
}
