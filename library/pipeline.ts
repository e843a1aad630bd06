import { GorelikError } from '../shared/system/errors.js';
import type { DwellProfile, DwellSpectra } from '../shared/pipeline/messages/messages.generated.js';
import { checkDwell } from '../shared/pipeline/messages/validate.js';
import { checkedReading, type Readings } from '../shared/inputs/radar/reading.js';
import { iterable } from './iterable.js';
import { startRadar } from './radar-stages.js';

/** From pulses, or an instrument's records, to velocities and phase: one profile for each radar and dwell. */
export function processReadings(readings: Readings): AsyncGenerator<DwellProfile, void> {
  return retrieveProfiles(measureSpectra(readings));
}

/** Gathers each radar's pulses into dwells, and measures every gate's spectrum and moments. */
export async function* measureSpectra(readings: Readings): AsyncGenerator<DwellSpectra, void> {
  const radars = new Radars();
  for await (const unchecked of iterable(readings, 'readings')) {
    const reading = checkedReading(unchecked);
    yield* await radars.named(reading.radar).measure(reading);
  }
  for (const radar of radars.values()) yield* await radar.finish();
}

/** Classifies each gate, and finds its velocities and phase. A radar's melting layer is remembered from dwell to dwell. */
export async function* retrieveProfiles(
  dwells: AsyncIterable<DwellSpectra> | Iterable<DwellSpectra>,
): AsyncGenerator<DwellProfile, void> {
  const radars = new Radars();
  for await (const message of iterable(dwells, 'spectra')) {
    const { dwell, spectra } = Object(message) as Partial<DwellSpectra>;
    if (!dwell || !spectra)
      throw new GorelikError(
        'bad_argument',
        'each item must have a dwell and spectra, as measureSpectra gives',
      );
    checkDwell({ dwell, spectra });
    yield await radars.named(dwell.radar).retrieve({ dwell, spectra });
  }
}

class Radars extends Map<string, ReturnType<typeof startRadar>> {
  named(radar: string): ReturnType<typeof startRadar> {
    const stages = this.get(radar) ?? startRadar(radar);
    this.set(radar, stages);
    return stages;
  }
}
