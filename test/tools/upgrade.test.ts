// The steps of docs/upgrade.md, from the real code of each release, with work unfinished everywhere.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { runTool } from '../../infra/run-tool.js';
import { openDatabase } from '../../shared/database/open.js';
import { SERVICES } from '../../shared/pipeline/stages.js';
import { createDatabase } from '../support/database.js';
import { page } from '../support/docs.js';
import { near } from '../support/matchers.js';
import { eventually, gorelik, parseLines } from '../support/processes.js';
import { rowsOf } from '../support/radar.js';
import { RELEASES } from '../support/releases.js';
import { findPostgres } from '../support/servers.js';
import { produce, withAdmin } from '../support/topics.js';
import { createSite, DWELL_PULSES, RADAR, SILENCED_RADAR } from './upgrade-site.js';

/** The services that a release had, and the topic that each reads. */
const FIRST_SERVICES = {
  ingest: null,
  spectra: 'pulses',
  'signal-classifier': 'spectra',
  velocity: 'signals',
  'phase-classifier': 'velocities',
  alerting: 'profiles',
  storage: 'profiles',
  console: null,
};
const SERVICES_OF = { 1: FIRST_SERVICES, 2: { ...FIRST_SERVICES, 'present-weather': 'profiles' } };
const FIRED = [`${RADAR} firing`];
const RESOLVED = [...FIRED, `${RADAR} resolved`];

async function fromConsole(server, path) {
  const answer = await fetch(`${(await server.logged('the console is listening')).url}/api/v1/${path}`);
  expect([path, answer.status]).toEqual([path, 200]);
  return answer.json();
}
const periodOf = (radar) => `radar=${radar}&from=2026-01-15T12:00:00Z&to=2026-01-15T12:02:00Z`;
const allShown = (site, server) =>
  eventually(async () => {
    for (const radar of site.radars)
      expect((await fromConsole(server, `columns?${periodOf(radar)}`)).columns, radar).toHaveLength(
        site.recordedDwells(),
      );
  });
/** Numbers from the tables, and spectra from a stored message. */
async function firstResults(server) {
  const { rows } = await fromConsole(server, `rows?${periodOf(RADAR)}&limit=5`);
  const gate = await fromConsole(server, `gate?radar=${RADAR}&time=2026-01-15T12:00:00Z&gate=1`);
  // The explanation and the model's curves are not stored: each version works them out.
  const stored = JSON.stringify(gate, (key, value) => (['why', 'model'].includes(key) ? undefined : value));
  return { rows, gate: JSON.parse(stored) };
}
/** A line that is not JSON is a warning of Node's. */
const errorsOf = (...processes) =>
  processes.flatMap(({ log }) => log.filter((line) => /"level":("error"|"fatal"|[56]0)|^[^{]/.test(line)));

/** Rain for long enough to silence a radar, and then snow. From here on a dwell is always open. */
async function runIntoSnow(site, { storage, console }, databaseFlags) {
  await site.postReading();
  await site.startEdges(site.release);
  await site.record(2.5);
  await allShown(site, console);
  await site.silence(storage, ...databaseFlags);
  await site.record(6);
  await site.sent();
  await allShown(site, console);
}

/** Every pulse is in one dwell, with its temperature, and is summed up once. Each radar's one alert is over. */
async function expectNothingLostOrDoubled(site, query, pulsesByDwell) {
  const forEachRadar = (row) => site.radars.map((radar) => ({ radar, ...row }));
  expect(
    await query(
      `SELECT radar, array_agg(pulses_received ORDER BY time) AS pulses, max(first_pulse)::int AS last,
         count(*) FILTER (WHERE temperature_c IS DISTINCT FROM ${site.temperatureC})::int AS other_air
       FROM dwells GROUP BY radar ORDER BY radar`,
    ),
  ).toEqual(forEachRadar({ pulses: pulsesByDwell, last: site.recordedPulses - DWELL_PULSES, other_air: 0 }));
  // The first release stored no weather code, so its dwells with no phase count as not measured.
  const [{ unnamed }] = await query(
    `SELECT coalesce(sum(pulses_received), 0)::int AS unnamed FROM dwells
     WHERE weather_code IS NULL AND coalesce(ground_phase, 'undetermined') = 'undetermined'`,
  );
  expect(unnamed).toBeLessThanOrEqual(site.format > 1 ? 0 : 2 * DWELL_PULSES);
  const seconds = expect.closeTo((site.recordedPulses - unnamed) / 2000, 1);
  await eventually(async () => {
    expect(
      await query('SELECT radar, resolved_at IS NOT NULL AS is_over FROM alerts ORDER BY radar'),
    ).toEqual(forEachRadar({ is_over: true }));
    expect(await query('SELECT radar, dwells FROM summaries ORDER BY radar')).toEqual(
      forEachRadar({ dwells: pulsesByDwell.length }),
    );
    for (const sql of [
      'SELECT radar, sum(seconds)::float8 AS seconds FROM amounts_by_kind',
      'SELECT radar, 60 * sum(measured_share + unrated_share)::float8 AS seconds FROM observations',
    ])
      expect(await query(`${sql} GROUP BY radar ORDER BY radar`), sql).toEqual(forEachRadar({ seconds }));
  });
  expect(await query('SELECT radar FROM silences')).toEqual(
    site.radars.filter((radar) => radar === SILENCED_RADAR).map((radar) => ({ radar })),
  );
}

describe.each(Object.keys(RELEASES).map(Number))(
  'from the release of format %i',
  { timeout: 900_000 },
  (format) => {
    test('services on Kafka and PostgreSQL are replaced one by one', async () => {
      const order = /^1\. .*one at a time.*$/m.exec(page('upgrade'))[0].match(/(?<=`)[a-z-]+(?=`)/g);
      expect(order.toSorted()).toEqual(SERVICES.map(({ name }) => name).toSorted());

      const [broker, postgres] = await Promise.all([startLocalBroker(), findPostgres()]);
      const database = await createDatabase(postgres.address);
      onTestFinished(async () => {
        await database.drop();
        await Promise.all([broker.stop(), postgres.stop?.()]);
      });
      const site = await createSite(format, { dwells: 22, snowy: [4, 16] });
      const databaseFlags = ['--database-url', database.url];
      const flags = ['--brokers', broker.address, '--partitions', '2', ...databaseFlags];
      const startService = (name, bin) => site.serve(['service', name, ...flags], bin);
      const endOf = (name) =>
        withAdmin(broker.address, async (admin) =>
          (await admin.fetchTopicOffsets(`gorelik.${name}`)).reduce((sum, { high }) => sum + Number(high), 0),
        );

      const running = {};
      for (const name of Object.keys(SERVICES_OF[format])) running[name] = startService(name, site.release);
      for (const service of Object.values(running)) await service.ready();
      await runIntoSnow(site, running, databaseFlags);
      await eventually(() => expect(site.delivered()).toEqual(FIRED));
      await produce(broker.address, 'gorelik.signals', { key: RADAR, value: 'junk' });
      await eventually(async () => expect(await endOf('dead-letters')).toBe(1));
      const before = await firstResults(running.console);

      for (const name of order) {
        const topic = SERVICES_OF[format][name];
        const end = topic && (await endOf(topic));
        // A kill leaves more to take over than the stop that the page asks for.
        await running[name]?.stop(name === 'velocity' ? 'SIGKILL' : 'SIGTERM');
        await site.record(1);
        if (topic) await eventually(async () => expect(await endOf(topic)).toBeGreaterThan(end));
        if (name === 'ingest') expect(await site.spoolBytes()).toBeGreaterThan(0);
        running[name] = startService(name);
        await running[name].ready();
        // The older console must work until its turn comes.
        await allShown(site, running.console);
      }
      await site.sent();
      expect(await site.lostPulses()).toBe(0);

      // Today's edges take over spools that are not empty, amid a file.
      const upgraded = Object.values(running);
      await running.ingest.stop();
      await site.record(2);
      upgraded.push(...(await site.startEdges()));
      await site.record(22 - site.recordedPulses / DWELL_PULSES);
      upgraded.push(startService('ingest'));
      await allShown(site, running.console);

      await expectNothingLostOrDoubled(site, database.query, Array(22).fill(DWELL_PULSES));
      // From the dwell that was open when spectra was replaced, all is as if today's code had run alone.
      const firstOfToday = 8 + order.indexOf('spectra');
      expect(
        await database.query(
          `SELECT phase, speed_mps, reflectivity_dbz FROM gates
         WHERE radar = $1 AND first_pulse >= $2 ORDER BY time, gate`,
          [RADAR, firstOfToday * DWELL_PULSES],
        ),
      ).toEqual(
        rowsOf(site.profiles.slice(firstOfToday)).map(({ phase, speed_mps, reflectivity_dbz }) => ({
          phase,
          speed_mps,
          reflectivity_dbz,
        })),
      );
      const phases = await database.query('SELECT phase FROM gates WHERE first_pulse / $1 BETWEEN 5 AND 14', [
        DWELL_PULSES,
      ]);
      expect(phases).toEqual(Array(20 * site.radars.length).fill({ phase: 'snow' }));
      expect(await firstResults(running.console)).toMatchObject(before);
      await eventually(async () => {
        expect(site.delivered()).toEqual(RESOLVED);
        expect(await endOf('weather')).toBe(22 * site.radars.length);
        expect(await endOf('observations')).toBe(site.radars.length);
      });
      const letters = parseLines((await gorelik('dead-letters', 'list', '--brokers', broker.address)).stdout);
      expect(new Set(letters.map(({ topic, bytes }) => `${topic} ${bytes}`))).toEqual(new Set(['signals 4']));
      expect(errorsOf(...upgraded).filter((line) => !line.includes('"msg":"dead letter"'))).toEqual([]);
    });

    test('serve takes over its folder, a firing alert that was never delivered, and the spools', async () => {
      const site = await createSite(format, { dwells: 18, snowy: [4, 11] });
      const dataDir = join(site.folder, 'data');
      const serve = (bin, folder = dataDir) => site.serve(['serve', '--data-dir', folder], bin);

      site.receiver.status = 503;
      const old = serve(site.release);
      await old.ready();
      await runIntoSnow(site, { storage: old, console: old }, ['--data-dir', dataDir]);
      await old.logged('cannot deliver; trying again');
      const before = await firstResults(old);
      expect(await old.stop()).toBe(0);
      await site.record(2);
      expect(await site.spoolBytes()).toBeGreaterThan(0);

      // How the page tells the releases apart.
      const help = await runTool(process.execPath, [site.release, '--help']);
      expect([
        /^ +backup /m.test(help),
        /^ +systemd /m.test(help),
        existsSync(join(dataDir, 'journal')),
      ]).toEqual([format > 1, false, format > 1]);

      const backup = join(site.folder, 'backup.tar.gz');
      expect(await gorelik('backup', '--data-dir', dataDir, '--output', backup)).toMatchObject({ code: 0 });
      site.receiver.status = 200;
      const first = serve();
      await site.record(1);
      await site.sent();
      await eventually(() => expect(site.delivered()).toEqual(FIRED));
      expect(await site.lostPulses()).toBe(0);

      // Today's edges take over spools that are not empty, amid a file.
      expect(await first.stop()).toBe(0);
      await site.record(2);
      const edges = await site.startEdges();
      const second = serve();
      await site.record(2.5);
      await site.sent();
      await eventually(() => expect(site.delivered()).toEqual(RESOLVED));
      expect(await firstResults(second)).toMatchObject(before);

      // The release's dwells gain the new fields.
      const period = ['--from', '2026-01-15T12:00:00Z', '--to', '2026-01-15T12:00:08Z'];
      const fallSpeeds = async () =>
        (await firstResults(second)).rows.slice(0, 4).map((row) => row.fall_speed_mps);
      expect(await fallSpeeds()).toEqual(Array(4).fill(null));
      const redone = await gorelik('reprocess', '--data-dir', dataDir, '--radar', RADAR, ...period);
      expect(redone).toMatchObject({ code: 0, stdout: 'replaced 2 dwells\n' });
      expect(await fallSpeeds()).toEqual(Array(4).fill(near(6, 2)));
      expect(await second.stop()).toBe(0);
      expect(errorsOf(first, second, ...edges)).toEqual([]);
      expect(await site.lostPulses()).toBe(0);

      const database = await openDatabase({ folder: dataDir });
      onTestFinished(() => database.close());
      const whole = (count) => Array(count).fill(DWELL_PULSES);
      // The first release stores its open dwell as it stops, so that one is in two parts.
      const openAtUpgrade = format > 1 ? [DWELL_PULSES] : [DWELL_PULSES / 2, DWELL_PULSES / 2];
      await expectNothingLostOrDoubled(site, (sql) => database.transaction((session) => session.query(sql)), [
        ...whole(8),
        ...openAtUpgrade,
        ...whole(7),
      ]);

      // The way back.
      const restored = join(site.folder, 'restored');
      expect(await gorelik('restore', backup, '--data-dir', restored)).toMatchObject({ code: 0 });
      const back = serve(site.release, restored);
      expect(await firstResults(back)).toEqual(before);

      // Today's edges can send to it, and report at their start.
      await back.ready();
      await site.startEdges();
      await site.record(2);
      await site.sent();
      expect(await site.lostPulses()).toBe(0);
      await eventually(async () =>
        expect(
          await back.metric('gorelik_messages_produced_total{service="ingest",topic="edges"}'),
        ).toBeGreaterThanOrEqual(format > 1 ? site.radars.length : 0),
      );
      expect(await back.metric('gorelik_ingest_requests_total{status="400"}')).toBe(0);
    });
  },
);
