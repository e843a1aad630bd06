import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { copyDatabase } from '../../shared/database/copy/copy.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openEmbedded } from '../../shared/database/embedded.js';
import { migrate } from '../../shared/database/migrate.js';
import { openDatabase } from '../../shared/database/open.js';
import { readOverview } from '../../shared/database/overviews/read.js';
import { packagePath } from '../../shared/system/package-root.js';
import { createDatabase } from '../support/database.js';
import { eventually, gorelik, scratchFolder, start } from '../support/processes.js';
import { profilesOf } from '../support/radar.js';
import { every, HOSTILE_NAME, recordOf, turningToSnow } from '../support/weather.js';

const queryOf = (database) => (sql, parameters) =>
  database.transaction((session) => session.query(sql, parameters));

/** Every row of every table, by other means than the copy's own. */
const contentsOf = (database) =>
  database.transaction(async (session) => {
    await session.script("SET LOCAL TimeZone = 'UTC'; SET LOCAL bytea_output = hex");
    const contents = {};
    for (const { tablename } of await session.query(
      "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'schema_migrations'",
    ))
      contents[tablename] = (await session.query(`SELECT md5(to_jsonb(t)::text) FROM "${tablename}" t`))
        .map(({ md5 }) => md5)
        .sort();
    return contents;
  });

// The tests share one embedded database, in this order, since making one takes seconds.
describe.runIf(inject('postgres'))('copying the embedded database', () => {
  const folder = scratchFolder(afterAll);
  let source;

  async function newTarget() {
    const server = await createDatabase(inject('postgres'));
    const name = new URL(server.url).pathname.slice(1);
    for (const setting of ["TimeZone = 'Asia/Kathmandu'", "DateStyle = 'SQL, DMY'", 'bytea_output = escape'])
      await server.query(`ALTER DATABASE ${name} SET ${setting}`);
    const database = await openDatabase(server);
    onTestFinished(() => database.close().then(server.drop));
    return { ...database, url: server.url, query: queryOf(database) };
  }
  const onEachMessage = (target, statement) =>
    target.transaction((session) =>
      session.script(`CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN ${statement}; RETURN NEW; END$$;
        CREATE TRIGGER meddle BEFORE INSERT ON dwell_messages FOR EACH ROW EXECUTE FUNCTION meddle()`),
    );

  beforeAll(async () => {
    const { partitions, rows } = JSON.parse(
      readFileSync(packagePath('test', 'formats', '1', 'database.json')),
    );
    const first = '0001-dwells-and-alerts.sql';
    cpSync(packagePath('shared', 'database', 'migrations', first), join(folder, 'then', first));
    const database = await openEmbedded(folder);
    const query = queryOf(database);
    await migrate(database, { folder: join(folder, 'then') });
    for (const sql of partitions) await query(sql);
    for (const [table, values] of Object.entries(rows))
      await query(
        `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1::text::json)`,
        [JSON.stringify(values)],
      );
    for (const table of ['dwells', 'dwell_messages'])
      await query(`INSERT INTO ${table} SELECT later.* FROM ${table} t, generate_series(1, 499) AS n,
        jsonb_populate_record(t, jsonb_build_object('first_pulse', n, 'time', t.time + n * interval '1.000001 s')) AS later`);
    await database.close();
  });
  afterAll(() => source?.close());

  test('a database of early 0.1.0 arrives whole although the first run is killed, and is not migrated', async () => {
    const target = await newTarget();
    const command = ['copy-database', '--data-dir', folder, '--database-url', target.url];
    await onEachMessage(target, 'IF NEW.first_pulse = 300 THEN PERFORM pg_advisory_xact_lock(7); END IF');
    await target.transaction(async (session) => {
      await session.query('SELECT pg_advisory_xact_lock(7)');
      const first = start(command);
      onTestFinished(() => first.stop('SIGKILL'));
      const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`;
      await eventually(async () => expect(await target.query(waiting), first.log.join()).toHaveLength(1));
      await first.stop('SIGKILL');
    });

    const second = await gorelik(...command);
    expect(second).toMatchObject({ code: 0, stderr: '' });
    expect(second.stdout).toMatch(/^dwell_messages +500 +300 +200 +0$/m);
    source = await openEmbedded(folder);
    expect(await queryOf(source)('SELECT version FROM schema_migrations')).toEqual([{ version: 1 }]);
    await migrate(source);
    expect(await contentsOf(target)).toEqual(await contentsOf(source));
    expect(await gorelik(...command)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('stop its server first'),
    });
  });

  test('a row that reads back with another value fails the copy, and is not left there', async () => {
    const target = await newTarget();
    await onEachMessage(target, "NEW.message = NEW.message || '\\x00'::bytea");
    await expect(copyDatabase(source, target)).rejects.toThrow(/dwell_messages_20260115: .* other values/);
    expect(await target.query('SELECT FROM dwell_messages')).toEqual([]);
  });

  test('a target that is in use keeps its rows, and the ten minutes that both have count all their dwells', async () => {
    const target = await newTarget();
    const [profile] = await profilesOf(turningToSnow(1));
    const store = async (database, radar, seconds) => {
      for (const at of seconds) await new Store(database).profile(recordOf(profile, radar, at, 'rain', 6));
      await summariseChanges(database);
    };
    await store(source, HOSTILE_NAME, [-86_400, ...every(60, 0, 300)]);
    await store(target, HOSTILE_NAME, every(60, 300, 600));
    await store(source, 'moved', [60]);
    await store(target, 'moved', [0]);
    await store(target, 'own', [0]);

    await copyDatabase(source, target);
    await summariseChanges(target);
    expect(
      await target.query(`SELECT radar, to_char(r.time AT TIME ZONE 'UTC', 'MI') AS newest, dwells
        FROM radars r JOIN summaries s USING (radar) WHERE s.time = '2026-01-15T12:00Z' AND radar <> 'frozen'
        ORDER BY dwells`),
    ).toEqual([
      { radar: 'own', newest: '00', dwells: 1 },
      { radar: 'moved', newest: '01', dwells: 2 },
      { radar: HOSTILE_NAME, newest: '09', dwells: 10 },
    ]);
    const year = {
      radar: HOSTILE_NAME,
      fromUs: Date.UTC(2026, 0, 15) * 1000,
      toUs: Date.UTC(2027, 0) * 1000,
    };
    expect((await readOverview(target, year, 400)).parts).toMatchObject([{ dwells: 10, measured_s: 600 }]);
    expect(
      await target.query("SELECT total_mm FROM amounts WHERE radar = $1 AND period = '10min' AND time = $2", [
        HOSTILE_NAME,
        '2026-01-15T12:00Z',
      ]),
    ).toEqual([{ total_mm: expect.closeTo(1, 5) }]);
  });

  test("a later migration's tables are copied in an order that works, and --replace settles a difference", async () => {
    const target = await newTarget();
    for (const database of [source, target])
      await database.transaction((session) =>
        session.script(`CREATE TABLE zones (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, "the Name" text,
            twice integer GENERATED ALWAYS AS (2 * id) STORED, sizes real[]);
          CREATE TABLE "A list" (zone integer PRIMARY KEY REFERENCES zones)`),
      );
    await queryOf(source)(
      `INSERT INTO zones ("the Name", sizes) VALUES ($1, '{NaN,NULL,-0,1e-45}'), ('', NULL)`,
      [`${HOSTILE_NAME}\\\n`],
    );
    await queryOf(source)('INSERT INTO "A list" VALUES (2)');
    await copyDatabase(source, target);
    expect(await contentsOf(target)).toEqual(await contentsOf(source));

    await target.query('UPDATE zones SET "the Name" = NULL WHERE id = 2');
    expect((await copyDatabase(source, target)).get('zones')).toEqual({ copied: 0, there: 1, kept: 1 });
    await copyDatabase(source, target, { replace: true });
    expect(await contentsOf(target)).toEqual(await contentsOf(source));
    expect(await target.query('INSERT INTO zones DEFAULT VALUES RETURNING id')).toEqual([{ id: 3 }]);
  });
});
