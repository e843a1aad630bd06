import { cpSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { decodeMessage } from '../../library/messages.js';
import { Spool } from '../../services/edge/spool.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openEmbedded } from '../../shared/database/embedded.js';
import { migrate } from '../../shared/database/migrate.js';
import { readProfile } from '../../shared/database/read-dwells.js';
import { fullRow } from '../../shared/results/gates/gate-rows.js';
import { decodePulses, toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { radarOf, TOPICS } from '../../shared/pipeline/messages/topics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { edgeContext } from '../support/context.js';
import { asJson } from '../support/as-json.js';
import { scratchFolder } from '../support/processes.js';
import { START_US } from '../support/radar.js';
import { CONFIGURATIONS, meaningOf, wordsOf } from './configuration.js';
import { resumeSite } from './resume-site.js';
import { resumeState } from './states.js';

const MIGRATIONS = packagePath('shared', 'database', 'migrations');

describe.each(readdirSync(packagePath('test', 'formats')).filter((name) => /^\d+$/.test(name)))(
  'what format version %s stored',
  (version) => {
    const read = (name) => readFileSync(packagePath('test', 'formats', version, name));
    const row = JSON.parse(read('row.json'));

    test('every message decodes, with its numbers', () => {
      const { deadLetters, ...ofRadars } = TOPICS;
      // A topic may be newer than this version, but none that it stored may be gone.
      const files = readdirSync(packagePath('test', 'formats', version));
      for (const file of files.filter((name) => name.endsWith('.avro') && name !== 'dead-letters.avro')) {
        const topic = Object.values(ofRadars).find(({ name }) => file === `${name}.avro`);
        expect(topic, `the topic of ${file}`).toBeDefined();
        expect(radarOf(topic.decode(read(file)))).toBe('frozen');
      }
      expect(deadLetters.decode(read('dead-letters.avro'))).toMatchObject({ offset: 2 });
      expect(fullRow(TOPICS.profiles.decode(read('profiles.avro')), 0)).toMatchObject(row);
    });

    test("an edge's spool is sent, and ingest takes it", async () => {
      const folder = scratchFolder(onTestFinished);
      cpSync(packagePath('test', 'formats', version, 'spool'), folder, { recursive: true });
      const sent = [];
      await new Spool(folder, { maxBytes: 1e6 }, edgeContext()).sendOldest(
        async ({ body }) => (sent.push(decodePulses(body)), null),
      );
      // Through Avro, as ingest sends it on, so that both have the defaults of newer fields.
      expect(sent.map((block) => TOPICS.pulses.decode(TOPICS.pulses.encode(block)))).toEqual([
        TOPICS.pulses.decode(read('pulses.avro')),
      ]);
    });

    test("today's edge sends that block with no key that an ingest of then would refuse", () => {
      const [file] = readdirSync(packagePath('test', 'formats', version, 'spool'));
      const headerOf = (bytes) => JSON.parse(/\{"radar".*/.exec(bytes.toString('latin1'))[0]);
      const stored = read(join('spool', file));
      const block = decodePulses(stored.subarray(stored.indexOf('{"radar"')));
      expect(headerOf(toParcel(block).body)).toEqual(headerOf(stored));
    });

    test('the database migrates whole', async () => {
      const { migration, partitions, rows, views } = JSON.parse(read('database.json'));
      const folder = scratchFolder(onTestFinished);
      const then = join(folder, 'migrations');
      mkdirSync(then);
      for (const file of readdirSync(MIGRATIONS).filter((name) => parseInt(name) <= migration))
        cpSync(join(MIGRATIONS, file), join(then, file));
      const database = await openEmbedded(folder);
      const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
      await migrate(database, { folder: then });
      for (const sql of partitions) await query(sql);
      for (const [table, values] of Object.entries(rows))
        await query(
          `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1::text::json)`,
          JSON.stringify(values),
        );

      await migrate(database);
      for (const [table, values] of Object.entries({ ...rows, ...views }))
        expect(
          (await query(`SELECT to_json(t) AS row FROM ${table} t`)).map((found) => found.row),
        ).toMatchObject(values);
      expect(await query("SELECT phase, speed_mps FROM gates WHERE radar = 'frozen'")).toEqual([
        { phase: row.phase, speed_mps: row.speed_mps },
      ]);
      const stored = await readProfile(database, 'frozen', START_US, 1e6);
      expect(fullRow(stored, 0)).toMatchObject(row);
      await summariseChanges(database);
      expect(await query('SELECT radar, precipitation FROM observations ORDER BY radar')).toEqual(
        await query('SELECT radar, precipitation FROM present_weather ORDER BY radar'),
      );
      await database.close();
    });

    // The first version froze no more than that.
    if (version === '1') return;

    test('every value comes back, from both framings', () => {
      for (const [name, { schema, headers, values }] of Object.entries(JSON.parse(read('topics.json')))) {
        expect(asJson(decodeMessage(schema, read(`${name}.avro`)))).toMatchObject(values);
        expect(asJson(decodeMessage(schema, read(`${name}.confluent`), { headers }))).toMatchObject(values);
      }
    });

    test('configuration files mean the same, and no key or choice is gone', async () => {
      const folder = packagePath('test', 'formats', version, 'configuration');
      for (const [kind, { words, files }] of Object.entries(JSON.parse(read('configuration.json')))) {
        expect(wordsOf(CONFIGURATIONS[kind].schema)).toEqual(expect.arrayContaining(words));
        for (const [name, meaning] of Object.entries(files))
          expect(await meaningOf(kind, folder, name)).toMatchObject(meaning);
      }
    });

    test('a site that was stopped amid its work carries on', () =>
      resumeSite(packagePath('test', 'formats', version, 'site'), Number(version)));

    if (version === '2') return;

    test.each(Object.entries(JSON.parse(read('states.json'))))(
      'a stage carries on with %s',
      async (name, state) => {
        expect(await resumeState(name, state)).toEqual(state.gives);
      },
    );
  },
);
