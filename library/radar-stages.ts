import { EMPTY, lastValueFrom, type Observable, of, toArray } from 'rxjs';
import { phaseClassifierStage } from '../services/phase-classifier/index.js';
import { signalClassifierStage } from '../services/signal-classifier/index.js';
import { spectraStage } from '../services/spectra/index.js';
import { velocityStage } from '../services/velocity/index.js';
import type { DwellProfile, DwellSpectra } from '../shared/messaging/messages.generated.js';
import { type Reading, spectraOfRecord } from '../shared/radar-input/reading.js';

/** One radar's share of the services' own stages, with no transport between them. */
export function startRadar(radar: string) {
  const spectra = spectraStage().forRadar(null, radar);
  const signals = signalClassifierStage.forRadar(null, radar);
  const velocities = velocityStage.forRadar(null, radar);
  const weather = phaseClassifierStage.forRadar(null, radar);
  const all = (dwells: Observable<DwellSpectra>) => lastValueFrom(dwells.pipe(toArray()));
  return {
    /** The dwells that this reading completes. */
    measure: (reading: Reading): Promise<DwellSpectra[]> =>
      all('samples' in reading ? of(reading).pipe(spectra.operator) : of(spectraOfRecord(reading))),
    /** The dwell that is still open, if there is one. */
    finish: (): Promise<DwellSpectra[]> => all(spectra.release?.() ?? EMPTY),
    retrieve: (dwell: DwellSpectra): Promise<DwellProfile> =>
      lastValueFrom(of(dwell).pipe(signals.operator, velocities.operator, weather.operator)),
  };
}
