import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { Store } from '../../services/storage/store.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { migrate } from '../../shared/database/migrate.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { connectToServer } from '../../shared/database/server.js';
import { packagePath } from '../../shared/system/package-root.js';
import { createDatabase } from '../support/database.js';
import { scratchFolder } from '../support/processes.js';
import { profilesOf } from '../support/radar.js';
import { turningToSnow } from '../support/weather.js';

describe.runIf(inject('postgres'))('a PostgreSQL server', () => {
  let server;
  beforeAll(async () => (server = await createDatabase(inject('postgres'))));
  afterAll(() => server?.drop());

  function connect(timeoutMs, query = '') {
    const database = connectToServer(server.url + query, timeoutMs);
    onTestFinished(() => database.close());
    return database;
  }
  const lock = (session) => session.query('SELECT pg_advisory_xact_lock(1)');
  const unlocked = () =>
    vi.waitFor(
      async () =>
        expect(await server.query('SELECT pg_try_advisory_xact_lock(1) AS ok')).toEqual([{ ok: true }]),
      { timeout: 15_000 },
    );

  test('takes back the locks of a client that falls silent', async () => {
    const silent = connect(500).transaction(async (session) => {
      await lock(session);
      await unlocked();
    });
    await expect(silent).rejects.toThrow(/not queryable|idle-in-transaction/);
  });

  test('stops a statement that runs too long, and frees its locks', async () => {
    const slow = connect(500).transaction(async (session) => {
      await lock(session);
      await session.query('SELECT pg_sleep(60)');
    });
    await expect(slow).rejects.toThrow('timeout');
    await unlocked();
  });

  test("keeps a user's views of dwells and the rights to it whole", async () => {
    const database = connect();
    const script = (sql) => database.transaction((session) => session.script(sql));
    const folder = scratchFolder(onTestFinished);
    const first = '0001-dwells-and-alerts.sql';
    cpSync(packagePath('shared', 'database', 'migrations', first), join(folder, first));
    await migrate(database, { folder });
    await script(`CREATE TABLE dwells_20260115 (LIKE dwells INCLUDING ALL);
      ALTER TABLE dwells ATTACH PARTITION dwells_20260115 FOR VALUES FROM ('2026-01-15Z') TO ('2026-01-16Z');
      CREATE VIEW "My view" WITH (security_barrier) AS SELECT phase[1], width_mps[1], height_m[1] FROM dwells;
      CREATE VIEW whole AS SELECT to_jsonb(d)->'width_mps'->0 AS width_mps FROM dwells d;
      CREATE MATERIALIZED VIEW counted AS SELECT radar FROM dwells;
      CREATE MATERIALIZED VIEW kept AS SELECT width_mps[1] FROM dwells UNION SELECT -1;
      CREATE UNIQUE INDEX ON kept (width_mps);
      CREATE VIEW of_kept AS SELECT max(width_mps) AS width_mps FROM kept;
      GRANT SELECT ON kept TO pg_monitor;
      GRANT SELECT ON dwells TO pg_monitor;
      GRANT SELECT (radar) ON dwells TO PUBLIC`);
    await migrate(database);

    const [profile] = await profilesOf(turningToSnow(1));
    await new Store(database).profile(profile);
    const { phase, width_mps, height_m } = scalarRow(profile, 0);
    expect(await server.query('SELECT * FROM "My view"')).toEqual([{ phase, width_mps, height_m }]);
    expect(
      await server.query('SELECT * FROM kept_old, (SELECT count(*)::integer FROM counted) AS untouched'),
    ).toEqual([{ width_mps: -1, count: 0 }]);
    // The second needs the index.
    for (const how of ['', 'CONCURRENTLY']) await server.query(`REFRESH MATERIALIZED VIEW ${how} kept`);
    expect(
      await server.query(`SELECT *, has_table_privilege('pg_monitor', 'kept', 'SELECT') AS may FROM of_kept`),
    ).toEqual([{ width_mps, may: true }]);
    expect(await server.query('SELECT * FROM whole')).toEqual([{ width_mps }]);
    expect(
      await server.query(`SELECT reloptions, has_table_privilege('pg_monitor', 'dwells', 'SELECT') AS whole,
        has_column_privilege('public', 'dwells', 'radar', 'SELECT') AS radar,
        has_column_privilege('public', 'dwells', 'time', 'SELECT') AS time FROM pg_class WHERE relname = 'My view'`),
    ).toEqual([{ reloptions: ['security_barrier=true'], whole: true, radar: true, time: false }]);
  });

  test('gives exact times, whatever its own output settings', async () => {
    const database = connect(undefined, '?options=-c%20extra_float_digits=0%20-c%20DateStyle=German');
    const rows = await database.transaction((session) =>
      session.query(
        `SELECT time, ${microsecondsOf('time')} AS time_us FROM (SELECT $1::timestamptz AS time) AS given`,
        ['2026-01-15T12:00:00.123456Z'],
      ),
    );
    expect(rows).toEqual([{ time: new Date('2026-01-15T12:00:00.123Z'), time_us: 1768478400123456 }]);
  });
});
