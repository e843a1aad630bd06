import type { Reading, Readings } from '../../shared/inputs/radar/reading.js';
import { findingsOf } from './findings.js';
import { AntennaSurvey } from './survey.js';

/** An antenna that is said to look more steeply than this is not suspected of turning. */
const HIGHEST_SUSPECT_DEG = 45;

/** Passes readings on, and warns of what `check` would find wrong with the antenna at the start of each radar's. */
export async function* withAntennaAdvice(
  readings: Readings,
  warn: (message: string) => void,
): AsyncGenerator<Reading, void> {
  const surveyed = new Set<string>();
  let open: { radar: string; survey: AntennaSurvey } | null = null;
  for await (const reading of readings) {
    const { radar, settings } = reading;
    if (!open && 'samples' in reading && !surveyed.has(radar)) {
      surveyed.add(radar);
      if (settings.sectorDeg || Math.abs(settings.elevationDeg) <= HIGHEST_SUSPECT_DEG)
        open = { radar, survey: new AntennaSurvey(reading) };
    }
    if (open && 'samples' in reading) open.survey.add(reading);
    if (open?.survey.isFull) {
      for (const problem of findingsOf(open.survey).problems) warn(`${open.radar}: ${problem}`);
      open = null;
    }
    yield reading;
  }
}
