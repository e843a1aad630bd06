import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reprocessByGauge } from '../../library/reprocess/from-database.js';
import { openDatabase } from '../../shared/database/open.js';
import { MONTH, runMonth, totalOfMonthMm } from './gauge-month.js';

// Prints the figures of docs/gauge.md. Each argument is INSTRUMENT,SEED,DRIFT_DB, such as mrr,1,-6.

for (const [instrument, seed, driftDb] of process.argv.slice(2).map((text) => text.split(','))) {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-month-'));
  const setClock = (timeMs) => (Date.now = () => timeMs);
  setClock(MONTH.fromUs / 1000);
  const database = await openDatabase({ folder });
  const month = await runMonth(database, setClock, {
    instrument,
    seed: Number(seed),
    driftDb: Number(driftDb),
  });
  const errorOf = (mm) => `${(100 * (mm / month.trueMm - 1)).toFixed(1)}%`;
  console.log(
    `${instrument}, seed ${seed}, ${driftDb} dB: ${month.trueMm.toFixed(0)} mm fell; corrected ${errorOf(month.totalMm)},`,
    `uncorrected ${errorOf(month.uncorrectedMm)}, gauge ${errorOf(month.gaugeMm)}`,
  );
  console.log(month.gauge.events.map(({ verdict, own_db }) => `${verdict} ${own_db ?? ''}`).join(', '));
  await reprocessByGauge(database, MONTH, console.warn);
  console.log(`in hindsight ${errorOf(await totalOfMonthMm(database))}`);
  await database.close();
  if (process.env.KEEP) console.log(folder);
  else rmSync(folder, { recursive: true });
}
