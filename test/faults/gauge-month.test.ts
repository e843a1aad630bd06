import { expect, onTestFinished, test, vi } from 'vitest';
import { GAIN } from '../../infra/grafana/gain.js';
import { reprocessByGauge } from '../../library/reprocess/from-database.js';
import { openDatabase } from '../../shared/database/open.js';
import { withoutMacros } from '../support/grafana.js';
import { scratchFolder } from '../support/processes.js';
import { MONTH, runMonth, SPOILT, totalOfMonthMm } from './gauge-month.js';

test('a month with a drifting gain, and a gauge that is blocked and frozen, ends within 10% of the truth', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: MONTH.fromUs / 1000 });
  const database = await openDatabase({ folder: scratchFolder(onTestFinished) });
  onTestFinished(() => database.close().finally(vi.useRealTimers));
  const month = await runMonth(database, vi.setSystemTime, { seed: 2, driftDb: -6 });
  const errorOf = (mm) => Math.abs(mm / month.trueMm - 1);
  expect(errorOf(month.totalMm)).toBeLessThan(0.1);
  expect(errorOf(month.uncorrectedMm)).toBeGreaterThan(0.3);
  expect(errorOf(month.gaugeMm)).toBeGreaterThan(0.1);

  const { events, bias_db, needed_sd_db } = month.gauge;
  expect(Math.abs(bias_db - month.lastGainDb)).toBeLessThan(2 * needed_sd_db);
  const [frozen] = SPOILT.frozen;
  expect([...SPOILT.blocked, frozen, frozen + 1].map((index) => events[index].verdict)).toEqual([
    'blocked',
    'blocked',
    'frozen',
    'melting',
  ]);
  expect(events.filter(({ verdict }) => verdict === 'compared').length).toBeGreaterThanOrEqual(9);
  for (const { rawSql } of GAIN.panels.map(({ targets }) => targets[0]).filter((target) => target.rawSql)) {
    const sql = withoutMacros(rawSql, 'site', MONTH.fromUs / 1000, MONTH.toUs / 1000);
    expect((await database.transaction((session) => session.query(sql))).length).toBeGreaterThanOrEqual(9);
  }

  expect(await reprocessByGauge(database, MONTH, expect.unreachable)).toBeGreaterThan(0);
  expect(errorOf(await totalOfMonthMm(database))).toBeLessThan(0.1);
  expect(await reprocessByGauge(database, MONTH, expect.unreachable)).toBe(0);
});
