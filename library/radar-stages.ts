import { EMPTY, lastValueFrom, type Observable, of, toArray } from 'rxjs';
import { spectraStage } from '../services/spectra/index.js';
import type { DwellProfile, DwellSpectra } from '../shared/pipeline/messages/messages.generated.js';
import { type Reading, spectraOfRecord } from '../shared/inputs/radar/reading.js';
import { loadRetrieval, type Retrieval } from './retrieval.js';

/** One radar's share of the services' own stages, with no transport between them. */
export function startRadar(radar: string) {
  const spectra = spectraStage().forRadar(null, radar);
  const all = (dwells: Observable<DwellSpectra>) => lastValueFrom(dwells.pipe(toArray()));
  let retrieving: Promise<(dwell: DwellSpectra) => DwellProfile> | undefined;
  return {
    /** The dwells that this reading completes. */
    measure: (reading: Reading): Promise<DwellSpectra[]> =>
      all('samples' in reading ? of(reading).pipe(spectra.operator) : of(spectraOfRecord(reading))),
    /** The dwell that is still open, if there is one. */
    finish: (): Promise<DwellSpectra[]> => all(spectra.release?.() ?? EMPTY),
    retrieve: async (dwell: DwellSpectra): Promise<DwellProfile> =>
      (await (retrieving ??= loadRetrieval().then(inOneGo)))(dwell),
  };
}

function inOneGo({ begin, resume }: Retrieval): (dwell: DwellSpectra) => DwellProfile {
  const { finish } = resume(null);
  return (dwell) => finish(begin(dwell));
}
