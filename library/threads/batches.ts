import { type ClosedDwell, DwellAssembler } from '../../services/spectra/dwell-assembler.js';
import { givePagesBack } from '../../services/spectra/pages.js';
import { columnsFor } from '../../services/spectra/straight-to-kernel.js';
import type { InstrumentRecord, Readings } from '../../shared/inputs/radar/reading.js';

/** Enough work to be worth handing to a thread. A page of pulses counts for several gates, which bounds memory. */
const BATCH_GATES = 1000;
const GATES_PER_PAGE = 8;

/** Consecutive dwells of one radar. */
export interface Batch {
  radar: string;
  dwells: (ClosedDwell | InstrumentRecord)[];
}

/** What was read before an error is still given. `staysHere` says whether this thread is to measure the next dwell. */
export async function* batchesOf(readings: Readings, staysHere: () => boolean): AsyncGenerator<Batch> {
  let batch: Batch | null = null;
  let gates = 0;
  try {
    for await (const dwell of dwellsOf(readings, staysHere)) {
      const { radar, settings } = 'dwell' in dwell ? dwell.dwell : dwell;
      if (batch === null || batch.radar !== radar) {
        if (batch) yield batch;
        [batch, gates] = [{ radar, dwells: [] }, 0];
      }
      batch.dwells.push(dwell);
      gates += Math.max(settings.gateCount, 'pages' in dwell ? GATES_PER_PAGE * dwell.pages.length : 0);
      if (gates < BATCH_GATES && !isInKernel(dwell)) continue;
      yield batch;
      batch = null;
    }
  } catch (error) {
    if (batch) yield batch;
    throw error;
  }
  if (batch) yield batch;
}

export function pagesOf({ dwells }: Batch): ArrayBuffer[] {
  return dwells
    .flatMap((dwell) => ('pages' in dwell ? dwell.pages : []))
    .filter((page) => page !== undefined);
}

/** Such a dwell cannot go to another thread. */
export function isInKernel(dwell: ClosedDwell | InstrumentRecord): boolean {
  return 'pages' in dwell && !!dwell.columns;
}

/** Call once the dwells have been measured. */
export function giveMemoryBack(batch: Batch): void {
  givePagesBack(pagesOf(batch));
  for (const dwell of batch.dwells) if ('pages' in dwell) dwell.columns?.giveBack();
}

async function* dwellsOf(
  readings: Readings,
  staysHere: () => boolean,
): AsyncGenerator<ClosedDwell | InstrumentRecord> {
  const assemblers = new Map<string, DwellAssembler>();
  for await (const reading of readings) {
    if ('samples' in reading) {
      const assembler =
        assemblers.get(reading.radar) ??
        new DwellAssembler(null, undefined, (block, pulses) =>
          staysHere() ? columnsFor(block, pulses) : null,
        );
      assemblers.set(reading.radar, assembler);
      yield* assembler.add(reading);
    } else {
      yield reading;
    }
  }
  for (const assembler of assemblers.values()) yield* assembler.closeEarly();
}
