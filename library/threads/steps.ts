import { measureDwell } from '../../services/spectra/measure-dwell.js';
import { ROW_FORMATS, type RowFormat } from '../../shared/results/writers/rows.js';
import { tableOfProfile } from '../../shared/results/gates/gate-rows.js';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { roundSpectra } from '../../shared/pipeline/messages/rounding.js';
import type { RadarMessage } from '../../shared/pipeline/messages/topics.js';
import { spectraOfRecord } from '../../shared/inputs/radar/reading.js';
import { loadRetrieval } from '../retrieval.js';
import type { Batch } from './batches.js';

// The stages' own functions, in three steps. Only the second needs anything from the batch before.

/** Rows are made where the work is done, because text passes between threads far more cheaply than profiles. */
export type Product = RowFormat | 'profiles';
export type Result<Wanted extends Product> = Wanted extends 'profiles' ? DwellProfile : string;

export interface Steps {
  retrieve: (batch: Batch) => RadarMessage[];
  /** `saved` is what the later stages remember of the radar, before and after. */
  judge: (dwells: RadarMessage[], saved: unknown) => { profiles: DwellProfile[]; saved: unknown };
}

export async function loadSteps(): Promise<Steps> {
  const { begin, resume } = await loadRetrieval();
  return {
    retrieve: ({ dwells }) =>
      dwells.map((dwell) =>
        begin(
          'dwell' in dwell
            ? roundSpectra('pages' in dwell ? measureDwell(dwell) : dwell)
            : spectraOfRecord(dwell),
        ),
      ),
    judge(dwells, saved) {
      const { finish, save } = resume(saved);
      return { profiles: dwells.map(finish), saved: save() };
    },
  };
}

export function render(profiles: DwellProfile[], product: Product): Result<Product>[] {
  return product === 'profiles'
    ? profiles
    : profiles.map((profile) => ROW_FORMATS[product].textOf(tableOfProfile(profile)));
}
