import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { DwellTable } from '../results/gates/gate-rows.js';
import type { Database } from './database.js';
import type { RadarPeriod } from './read-amounts.js';
import { type DwellPage, readDwells } from './read-dwells.js';

/** An embedded database does nothing else while it reads a page, so a page is small however many gates a radar has. */
const PAGE = { gates: 1024, dwells: 32 };

/** Every dwell of a period, in order of time. `withProfiles` adds the distributions that have not expired. */
export async function* storedTables(
  database: Database,
  { radar, fromUs, toUs, withProfiles }: RadarPeriod & { withProfiles: boolean },
  warn: (message: string) => void,
): AsyncGenerator<DwellTable, void> {
  let expired = 0;
  for (let after: DwellPage['after'] | null = [fromUs, ''], limit = 1; after;) {
    const page = await readDwells(database, { radar, after, toUs, limit, withProfiles });
    for (const table of page.tables) {
      if (withProfiles && !table.profile) expired++;
      limit = Math.min(PAGE.dwells, Math.ceil(PAGE.gates / table.settings.gateCount));
      yield table;
    }
    after = page.next;
    // The embedded database never waits, so nothing else in its process would get a turn.
    await yieldToOthers();
  }
  if (expired > 0) warn(`the distributions of ${expired} dwells have expired; their other numbers are there`);
}
