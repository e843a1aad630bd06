import { LayerMemory } from '../../services/phase-classifier/layer-memory.js';
import { describeWeather } from '../../services/phase-classifier/weather.js';
import { classifySignals } from '../../services/signal-classifier/classify.js';
import { measureDwell } from '../../services/spectra/measure-dwell.js';
import { retrieveVelocities } from '../../services/velocity/retrieve.js';
import { ROW_FORMATS, type RowFormat } from '../../shared/file-writers/rows.js';
import { tableOfProfile } from '../../shared/gate-values/gate-rows.js';
import type { DwellProfile, DwellVelocities } from '../../shared/messaging/messages.generated.js';
import { spectraOfRecord } from '../../shared/radar-input/reading.js';
import type { Batch } from './batches.js';

// The stages' own functions, in three steps. Only the second needs anything from the batch before.

/** Rows are made where the work is done, because text passes between threads far more cheaply than profiles. */
export type Product = RowFormat | 'profiles';
export type Result<Wanted extends Product> = Wanted extends 'profiles' ? DwellProfile : string;

export function retrieve({ dwells }: Batch): DwellVelocities[] {
  return dwells.map((dwell) =>
    retrieveVelocities(classifySignals('pages' in dwell ? measureDwell(dwell) : spectraOfRecord(dwell))),
  );
}

/** `saved` is what the radar's phase classifier remembers, before and after. */
export function judge(
  dwells: DwellVelocities[],
  saved: unknown,
): { profiles: DwellProfile[]; saved: unknown } {
  const memory = new LayerMemory(saved);
  return { profiles: dwells.map((dwell) => describeWeather(dwell, memory)), saved: memory.save() };
}

export function render(profiles: DwellProfile[], product: Product): Result<Product>[] {
  return product === 'profiles'
    ? profiles
    : profiles.map((profile) => ROW_FORMATS[product].textOf(tableOfProfile(profile)));
}
