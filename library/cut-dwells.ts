import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../shared/database/database.js';
import { JOURNAL_FOLDER } from '../shared/pipeline/embedded/journal.js';
import type { Commit } from '../shared/pipeline/transport.js';
import { packProgress } from '../shared/pipeline/runtime/progress.js';

// Without Kafka, early 0.1.0 stored each open dwell as it stopped, and kept no note of where it had cut.
// Unless `spectra` is told, it takes the rest for the whole dwell, and storage keeps only one of the two.

const CUTS = `
  SELECT radar, stream, (first_pulse + pulse_span)::float8 AS "endPulse"
  FROM radars JOIN dwell_rows AS newest USING (radar, time)
  WHERE (first_pulse + pulse_span) % (newest.settings->>'dwellPulses')::integer <> 0`;

/** Whether early 0.1.0 was the last to save its state in this folder. */
export function wasLeftByFirstRelease(dataDir: string): boolean {
  return (
    existsSync(join(dataDir, 'alerting.json')) && !existsSync(join(dataDir, JOURNAL_FOLDER, 'state.json'))
  );
}

/** What `spectra` would have committed after the cut dwells. */
export async function commitAfterCutDwells(database: Database): Promise<Commit> {
  const { savedAfter } = await import('../services/spectra/dwell-assembler.js');
  const cuts = await database.transaction((session) =>
    session.query<{ radar: string; stream: string; endPulse: number }>(CUTS),
  );
  const radars = cuts.map(({ radar, stream, endPulse }) => ({
    radar,
    heldFrom: null,
    heardMs: null,
    saved: savedAfter(stream, endPulse),
  }));
  return { offset: 0, metadata: packProgress({ readTo: 0, radars }) };
}
