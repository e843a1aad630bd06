import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reprocessByGauge } from '../../../library/reprocess/from-database.js';
import { openDatabase } from '../../../shared/database/open.js';
import { MONTH, runMonth, totalOfMonthMm } from '../../faults/gauge-month.js';
import { endTable, percent, printHeadings, printRow } from '../figures.js';

const MONTHS = [
  { instrument: 'mrr', seed: 1, driftDb: -6 },
  { instrument: 'mrr', seed: 3, driftDb: -6 },
  { instrument: 'mrr', seed: 6, driftDb: -6 },
  { instrument: 'mrr', seed: 4, driftDb: 6 },
  { instrument: 'mrr', seed: 5, driftDb: 0 },
  { instrument: 'module', seed: 1, driftDb: -6 },
];

/** The errors of a month's total. Storage goes by the clock, so the month sets it. */
async function errorsOf(site) {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-month-'));
  const trueClock = Date.now;
  const setClock = (timeMs) => (Date.now = () => timeMs);
  setClock(MONTH.fromUs / 1000);
  const database = await openDatabase({ folder });
  try {
    const { trueMm, gaugeMm, uncorrectedMm, totalMm } = await runMonth(database, setClock, site);
    await reprocessByGauge(database, MONTH, console.warn);
    const totalsMm = [gaugeMm, uncorrectedMm, totalMm, await totalOfMonthMm(database)];
    return totalsMm.map((mm) => (mm ? mm / trueMm - 1 : NaN));
  } finally {
    Date.now = trueClock;
    await database.close();
    rmSync(folder, { recursive: true });
  }
}

export async function gauge({ seed }) {
  printHeadings(
    'radar',
    'drift, dB',
    'the gauge',
    'uncorrected',
    'corrected',
    'after `reprocess --by-gauge`',
  );
  for (const month of MONTHS) {
    const errors = await errorsOf({ ...month, seed: month.seed + MONTHS.length * (seed - 1) });
    printRow(month.instrument, month.driftDb, ...errors.map((error) => percent(error)));
  }
  endTable();
}
