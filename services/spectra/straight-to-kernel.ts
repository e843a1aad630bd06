import {
  bytesPerPulse,
  bytesPerSample,
  swapToHost,
  viewAsSamples,
} from '../../shared/inputs/radar/samples.js';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { isModule } from '../../shared/science/detectors.js';
import { Columns, DEALT_BYTES } from './loops/columns.js';
import { spectraKernel } from './loops/spectra-kernel.js';
import type { PulseMove } from './pages.js';

// One open dwell at a time can go from its blocks straight into the kernel's columns, and needs no pages. That
// saves a trip through the main memory, but ties it to this thread, and only `measureDwell` can read it.

/** A smaller dwell's pages stay in the processor's cache, and so cost little. */
const LEAST_STRAIGHT_BYTES = 4 * 1024 * 1024;

/** Null where the dwell is better kept in pages, or another has the kernel. */
export function columnsFor({ settings, sampleFormat }: PulseBlock, pulses: number): Columns | null {
  if (isModule(settings) || pulses * bytesPerPulse(settings, sampleFormat) < LEAST_STRAIGHT_BYTES)
    return null;
  return Columns.keep(spectraKernel(), { settings, sampleFormat, pulses });
}

export function dealPulses(
  columns: Columns,
  { samples, settings, sampleFormat }: PulseBlock,
  { from, to, count }: PulseMove,
): void {
  const pulseBytes = bytesPerPulse(settings, sampleFormat);
  const dealtPulses = Math.floor(DEALT_BYTES / pulseBytes);
  const isReadable = !sampleFormat.endsWith('be') && samples.byteOffset % bytesPerSample(sampleFormat) === 0;
  for (let done = 0; done < count; done += dealtPulses) {
    const end = from + Math.min(count, done + dealtPulses);
    const own = samples.subarray((from + done) * pulseBytes, end * pulseBytes) as Uint8Array<ArrayBuffer>;
    const bytes = isReadable ? own : new Uint8Array(own);
    if (!isReadable) swapToHost(Buffer.from(bytes.buffer), sampleFormat);
    columns.deal(to + done, viewAsSamples(bytes, sampleFormat));
  }
}
