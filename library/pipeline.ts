import { spectraStage } from '../services/spectra/index.js';
import { GorelikError } from '../shared/system/errors.js';
import type { DwellProfile, DwellSpectra } from '../shared/pipeline/messages/messages.generated.js';
import { checkDwell } from '../shared/pipeline/messages/validate.js';
import { checkedReading, type Readings, spectraOfRecord } from '../shared/inputs/radar/reading.js';
import { iterable } from './iterable.js';
import { loadRetrieval, type Retrieval } from './retrieval.js';
import { StageRun } from './run-stage.js';

/** From pulses, or an instrument's records, to velocities and phase: one profile for each radar and dwell. */
export function processReadings(readings: Readings): AsyncGenerator<DwellProfile, void> {
  return retrieveProfiles(measureSpectra(readings));
}

/** Gathers each radar's pulses into dwells, and measures every gate's spectrum and moments. */
export async function* measureSpectra(readings: Readings): AsyncGenerator<DwellSpectra, void> {
  const spectra = new StageRun(spectraStage());
  for await (const unchecked of iterable(readings, 'readings')) {
    const reading = checkedReading(unchecked);
    if ('samples' in reading) yield* await spectra.take(reading);
    else yield spectraOfRecord(reading);
  }
  yield* spectra.finish();
}

/** Classifies each gate, and finds its velocities and phase. A radar's melting layer is remembered from dwell to dwell. */
export async function* retrieveProfiles(
  dwells: AsyncIterable<DwellSpectra> | Iterable<DwellSpectra>,
): AsyncGenerator<DwellProfile, void> {
  const { begin, resume } = await loadRetrieval();
  const radars = new Map<string, ReturnType<Retrieval['resume']>>();
  for await (const message of iterable(dwells, 'spectra')) {
    const { dwell, spectra } = Object(message) as Partial<DwellSpectra>;
    if (!dwell || !spectra)
      throw new GorelikError(
        'bad_argument',
        'each item must have a dwell and spectra, as measureSpectra gives',
      );
    checkDwell({ dwell, spectra });
    const radar = radars.get(dwell.radar) ?? resume(null);
    radars.set(dwell.radar, radar);
    yield radar.finish(begin({ dwell, spectra }));
  }
}
