import { type AmountPeriod, type AmountRow, floorTo, PERIOD_US } from '../results/amounts/amounts.js';
import { MAX_STANDS_US } from '../results/amounts/surface-samples.js';
import type { Database } from './database.js';
import { readAmounts } from './read-amounts.js';
import { microsecondsOf } from './read-dwells.js';
import { onlyOne, STORED_ROWS, STORED_ROWS_NAMES, type StoredRowsName } from './stored-rows.js';
import { storedTables } from './stored-tables.js';
import { GorelikError } from '../system/errors.js';
import { writeAmounts } from '../results/writers/amounts.js';
import { chooseFormat, type OutputOptions } from '../results/writers/formats.js';
import { writeTables } from '../results/writers/results.js';
import type { DwellTable } from '../results/gates/gate-rows.js';
import type { RadarSettings } from '../pipeline/messages/messages.generated.js';
import { LATEST_US } from '../system/time.js';

export type ExportOptions = OutputOptions &
  Partial<Record<StoredRowsName, boolean>> & {
    radar: string;
    from?: number;
    to?: number;
    amounts?: AmountPeriod;
    warn: (message: string) => void;
    onProgress: (share: number) => void;
  };

interface StoredRadar {
  radar: string;
  newestUs: number;
  settings: RadarSettings;
}

/** A running server's database is not held for more than a week's amounts at a time. */
const AMOUNTS_STEP_US = 7 * PERIOD_US.day;
const LISTED_RADARS = 20;

/** The work of `gorelik export`. */
export async function exportStored(database: Database, options: ExportOptions): Promise<void> {
  const radars = await database.transaction((session) =>
    session.query<StoredRadar>(
      `SELECT radar, ${microsecondsOf('time')} AS "newestUs", settings FROM radars ORDER BY radar`,
    ),
  );
  const known = radars.slice(0, LISTED_RADARS).map((each) => JSON.stringify(each.radar));
  const nothing = new GorelikError(
    'not_found',
    `nothing is stored of ${JSON.stringify(options.radar)} in that period; the radars are ${known.join(', ') || 'none'}`,
  );
  const stored = radars.find((each) => each.radar === options.radar);
  if (!stored) throw nothing;
  const { amounts } = options;
  const rowsName = onlyOne((['amounts', ...STORED_ROWS_NAMES] as const).filter((name) => options[name]));
  if (rowsName && rowsName !== 'amounts') {
    const period = { radar: stored.radar, fromUs: options.from ?? 0, toUs: options.to ?? LATEST_US };
    if (!(await STORED_ROWS[rowsName].isStored(database, period))) throw nothing;
    await STORED_ROWS[rowsName].write(database, period, options);
  } else if (amounts) {
    await writeAmounts(options, async () => {
      const rows = await amountsOf(database, stored, amounts, options);
      if (rows.length === 0) throw nothing;
      return { rows, site: stored.settings };
    });
  } else await writeTables(tablesOf(database, stored, options, nothing), options, options.warn);
}

/** None if nothing is stored in the period. An end that was not given is that of the data. */
async function amountsOf(
  database: Database,
  { radar }: StoredRadar,
  period: AmountPeriod,
  { from, to }: ExportOptions,
) {
  const [{ firstUs, lastUs }] = await database.transaction((session) =>
    session.query<{ firstUs: number | null; lastUs: number }>(
      `SELECT ${microsecondsOf('min(time)')} AS "firstUs", ${microsecondsOf('max(time)')} AS "lastUs" FROM (
         SELECT time FROM summaries WHERE radar = $1 UNION ALL SELECT time FROM stale_summaries WHERE radar = $1
       ) AS periods`,
      [radar],
    ),
  );
  if (firstUs === null) return [];
  const endUs = lastUs + PERIOD_US['10min'];
  if ((from ?? 0) >= Math.min(endUs, to ?? endUs) || (to ?? endUs) <= firstUs) return [];
  const [fromUs, toUs] = [from ?? firstUs, to ?? endUs + MAX_STANDS_US];
  const rows: AmountRow[] = [];
  for (let us = floorTo(fromUs, AMOUNTS_STEP_US); us < toUs; us += AMOUNTS_STEP_US) {
    const step = { radar, fromUs: Math.max(fromUs, us), toUs: Math.min(toUs, us + AMOUNTS_STEP_US) };
    rows.push(...(await readAmounts(database, step, period, { withOutdated: true })));
  }
  // The last dwell may or may not reach into the period after its own.
  const isBeyondData = (row: AmountRow): boolean =>
    row.precipitation === null && 1000 * Date.parse(row.time) >= endUs;
  return to === undefined && rows.slice(-1).some(isBeyondData) ? rows.slice(0, -1) : rows;
}

async function* tablesOf(
  database: Database,
  { radar, newestUs }: StoredRadar,
  options: ExportOptions,
  nothing: GorelikError,
): AsyncGenerator<DwellTable> {
  const { from = 0, to = LATEST_US, warn, onProgress } = options;
  const withProfiles = ['jsonl', 'netcdf'].includes(chooseFormat(options));
  const endUs = Math.min(to, newestUs);
  let startUs: number | undefined;
  for await (const table of storedTables(database, { radar, fromUs: from, toUs: to, withProfiles }, warn)) {
    startUs ??= table.timeUs;
    // A running server stores more meanwhile.
    onProgress(Math.min(1, (table.timeUs - startUs) / (endUs + 1 - startUs)));
    yield table;
  }
  if (startUs === undefined) throw nothing;
}
