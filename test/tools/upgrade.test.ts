// The upgrade of docs/operations.md, from the real code of release 0.1.0, with work unfinished everywhere.
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { openDatabase } from '../../shared/database/open.js';
import { SERVICES } from '../../shared/pipeline/stages.js';
import { createDatabase } from '../support/database.js';
import { page } from '../support/docs.js';
import { eventually, gorelik, parseLines } from '../support/processes.js';
import { rowsOf } from '../support/radar.js';
import { releasedCommand, RELEASES } from '../support/releases.js';
import { findPostgres } from '../support/servers.js';
import { produce, withAdmin } from '../support/topics.js';
import { createSite, DWELL_PULSES, RADAR } from './upgrade-site.js';

/** The release's services that read a topic. */
const INPUTS = {
  spectra: 'pulses',
  'signal-classifier': 'spectra',
  velocity: 'signals',
  'phase-classifier': 'velocities',
  alerting: 'profiles',
  storage: 'profiles',
};
const TIMEOUT_MS = 900_000;

let release;
beforeAll(async () => {
  release = await releasedCommand(RELEASES[1]);
});

async function fromConsole(server, path) {
  const answer = await fetch(`${(await server.logged('the console is listening')).url}/api/v1/${path}`);
  expect([path, answer.status]).toEqual([path, 200]);
  return answer.json();
}
const PERIOD = `radar=${RADAR}&from=2026-01-15T12:00:00Z&to=2026-01-15T12:02:00Z`;
const dwellsShown = async (server) => (await fromConsole(server, `columns?${PERIOD}`)).columns.length;
/** Numbers from the tables, and spectra from a stored message. */
async function firstResults(server) {
  const { rows } = await fromConsole(server, `rows?${PERIOD}&limit=5`);
  const gate = await fromConsole(server, `gate?radar=${RADAR}&time=2026-01-15T12:00:00Z&gate=1`);
  // The explanation and the model's curves are not stored: each version works them out.
  const stored = JSON.stringify(gate, (key, value) => (['why', 'model'].includes(key) ? undefined : value));
  return { rows, gate: JSON.parse(stored) };
}
const errorsOf = (...processes) =>
  processes.flatMap(({ log }) => log.filter((line) => /"level":("error"|"fatal"|[56]0)|^[^{]/.test(line)));

test(
  'services on Kafka and PostgreSQL are replaced one by one',
  async () => {
    const order = /^1\. .*one at a time.*$/m.exec(page('upgrade'))[0].match(/(?<=`)[a-z-]+(?=`)/g);
    expect(order.toSorted()).toEqual(SERVICES.map(({ name }) => name).toSorted());

    const [broker, postgres] = await Promise.all([startLocalBroker(), findPostgres()]);
    const database = await createDatabase(postgres.address);
    onTestFinished(async () => {
      await database.drop();
      await Promise.all([broker.stop(), postgres.stop?.()]);
    });
    const site = await createSite(release, { dwells: 22, snowy: [4, 16] });
    const flags = ['--brokers', broker.address, '--partitions', '2', '--database-url', database.url];
    const startService = (name, bin) => site.serve(['service', name, ...flags], bin);
    const allStored = () =>
      eventually(async () =>
        expect(await database.query('SELECT FROM dwells')).toHaveLength(
          Math.floor(site.recordedPulses / DWELL_PULSES),
        ),
      );
    const endOf = (name) =>
      withAdmin(broker.address, async (admin) =>
        (await admin.fetchTopicOffsets(`gorelik.${name}`)).reduce((sum, { high }) => sum + Number(high), 0),
      );

    const running = {};
    for (const name of ['ingest', ...Object.keys(INPUTS), 'console'])
      running[name] = startService(name, release);
    for (const service of Object.values(running)) await service.ready();
    const oldEdge = await site.startEdge(release);
    // From here on a dwell is always open.
    await site.record(8.5);
    await allStored();
    await eventually(() => expect(site.delivered()).toEqual(['firing']));
    await produce(broker.address, 'gorelik.signals', { key: RADAR, value: 'junk' });
    await eventually(async () => expect(await endOf('dead-letters')).toBe(1));
    const before = await firstResults(running.console);

    for (const name of order) {
      const topic = INPUTS[name];
      const end = topic && (await endOf(topic));
      // A kill leaves more to take over than the stop that the page asks for.
      await running[name]?.stop(name === 'velocity' ? 'SIGKILL' : 'SIGTERM');
      await site.record(1);
      if (topic) await eventually(async () => expect(await endOf(topic)).toBeGreaterThan(end));
      if (name === 'ingest') expect(await site.spoolBytes()).toBeGreaterThan(0);
      running[name] = startService(name);
      await running[name].ready();
      await allStored();
      // The older console must work until its turn comes.
      expect(await dwellsShown(running.console)).toBe(Math.floor(site.recordedPulses / DWELL_PULSES));
    }
    expect(await oldEdge.metric('gorelik_edge_sent_pulses_total')).toBe(site.recordedPulses);

    // Today's edge takes over a spool that is not empty, amid a file.
    const upgraded = Object.values(running);
    await running.ingest.stop();
    await site.record(2);
    const edge = await site.startEdge();
    await site.record(22 - site.recordedPulses / DWELL_PULSES);
    upgraded.push(edge, startService('ingest'));
    await allStored();

    expect(
      await database.query('SELECT first_pulse::int, pulses_received FROM dwells ORDER BY time'),
    ).toEqual(
      site.profiles.map(({ dwell }) => ({ first_pulse: dwell.firstPulse, pulses_received: DWELL_PULSES })),
    );
    // From the dwell that was open when spectra was replaced, all is as if today's code had run alone.
    const firstOfToday = 8 + order.indexOf('spectra');
    expect(
      await database.query(
        'SELECT phase, speed_mps, reflectivity_dbz FROM gates WHERE first_pulse >= $1 ORDER BY time, gate',
        [firstOfToday * DWELL_PULSES],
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
    expect(phases).toEqual(Array(20).fill({ phase: 'snow' }));
    expect(await firstResults(running.console)).toMatchObject(before);
    await eventually(() => expect(site.delivered()).toEqual(['firing', 'resolved']));
    await eventually(async () => {
      expect(await database.query('SELECT resolved_at IS NOT NULL AS is_over FROM alerts')).toEqual([
        { is_over: true },
      ]);
      expect(await database.query('SELECT dwells FROM summaries')).toEqual([{ dwells: 22 }]);
      expect(await endOf('weather')).toBe(22);
    });
    const letters = parseLines((await gorelik('dead-letters', 'list', '--brokers', broker.address)).stdout);
    expect(new Set(letters.map(({ topic, bytes }) => `${topic} ${bytes}`))).toEqual(new Set(['signals 4']));
    expect(errorsOf(...upgraded).filter((line) => !line.includes('"msg":"dead letter"'))).toEqual([]);
  },
  TIMEOUT_MS,
);

test(
  'serve takes over its embedded database, a firing alert that was never delivered, and a spool',
  async () => {
    const site = await createSite(release, { dwells: 16, snowy: [4, 11] });
    const dataDir = join(site.folder, 'data');
    const serve = (bin) => site.serve(['serve', '--data-dir', dataDir], bin);

    site.receiver.status = 503;
    const old = serve(release);
    await old.ready();
    await site.startEdge(release);
    await site.record(8.5);
    await site.sent();
    await eventually(async () => expect(await dwellsShown(old)).toBe(8));
    await old.logged('cannot deliver; trying again');
    const before = await firstResults(old);
    expect(await old.stop()).toBe(0);
    await site.record(2);
    expect(await site.spoolBytes()).toBeGreaterThan(0);

    const backup = join(site.folder, 'backup.tar.gz');
    expect(await gorelik('backup', '--data-dir', dataDir, '--output', backup)).toMatchObject({ code: 0 });
    site.receiver.status = 200;
    const today = serve();
    await site.sent();
    const edge = await site.startEdge();
    await site.record(5.5);
    await site.sent();
    await eventually(() => expect(site.delivered()).toEqual(['firing', 'resolved']));
    expect(await firstResults(today)).toMatchObject(before);
    expect(await today.stop()).toBe(0);
    expect(errorsOf(today)).toEqual([]);
    expect(await edge.metric('gorelik_edge_lost_pulses_total')).toBe(0);

    const database = await openDatabase({ folder: dataDir });
    onTestFinished(() => database.close());
    const query = (sql) => database.transaction((session) => session.query(sql));
    // The release stores its open dwell as it stops, so that one is in two parts.
    const whole = (count) => Array(count).fill(DWELL_PULSES);
    const dwells = await query('SELECT pulses_received FROM dwells ORDER BY time');
    expect(dwells.map((row) => row.pulses_received)).toEqual([
      ...whole(8),
      ...[DWELL_PULSES / 2, DWELL_PULSES / 2],
      ...whole(7),
    ]);
    expect(await query('SELECT resolved_at IS NOT NULL AS is_over FROM alerts')).toEqual([{ is_over: true }]);

    // The way back.
    const restored = join(site.folder, 'restored');
    expect(await gorelik('restore', backup, '--data-dir', restored)).toMatchObject({ code: 0 });
    expect(await firstResults(site.serve(['serve', '--data-dir', restored], release))).toEqual(before);
  },
  TIMEOUT_MS,
);
