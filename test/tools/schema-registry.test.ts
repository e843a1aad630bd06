import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { freePorts } from '../../infra/free-ports.js';
import { runTool } from '../../infra/run-tool.js';
import { decodeMessage } from '../../library/messages.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { FINGERPRINTS } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { packagePath } from '../../shared/system/package-root.js';
import { startServices } from '../faults/cluster.js';
import { createDatabase } from '../support/database.js';
import { examplesIn, page } from '../support/docs.js';
import { edgeReportOf } from '../support/edge-report.js';
import { asJson } from '../support/as-json.js';
import { eventually, gorelik, parseLines, scratchFolder } from '../support/processes.js';
import { START_US } from '../support/radar.js';
import { findPostgres } from '../support/servers.js';
import { produce, recordsIn } from '../support/topics.js';
import { HOSTILE_NAME, turningToSnow } from '../support/weather.js';
import { condaForge } from '../support/conda-forge.js';
import { startApicurio } from './programs.js';

const DWELLS = 12;
const TOPICS_OF_RELEASE = ['pulses', 'spectra', 'signals', 'velocities', 'profiles', 'alerts', 'deadLetters'];
const folder = scratchFolder(afterAll);
let python, broker, registry, postgres, database, services;

const schemaFile = (name, fingerprint) => packagePath('schemas', 'published', `${name}.${fingerprint}.avsc`);
const releasedMessage = ({ name }) => readFileSync(packagePath('test', 'formats', '1', `${name}.avro`));
const releasedSchema = (topic) => schemaFile(topic.schema, releasedMessage(topic).toString('hex', 2, 10));
const confluent = (...args) =>
  runTool(python, [packagePath('test', 'tools', 'confluent.py'), broker.address, registry.url, ...args], {
    maxBuffer: 2 ** 28,
  });
const speedsOf = (radar) =>
  database.query('SELECT speed_mps FROM gates WHERE radar = $1 ORDER BY time, gate', [radar]);

const deadLetters = async () =>
  parseLines((await gorelik('dead-letters', 'list', '--brokers', broker.address)).stdout);

async function ask(path, method = 'GET', body = undefined) {
  const headers = { 'content-type': 'application/vnd.schemaregistry.v1+json' };
  const answer = await fetch(`${registry.url}/${path}`, { method, headers, body: JSON.stringify(body) });
  expect([path, answer.status]).toEqual([path, 200]);
  return answer.json();
}

beforeAll(async () => {
  const packages = ['python-confluent-kafka', 'fastavro', 'httpx', 'authlib', 'cachetools', 'attrs'];
  python = join(await condaForge('confluent', ...packages), 'python');
  broker = await startLocalBroker();
  registry = await startApicurio((await freePorts(1))[0]);
  postgres = await findPostgres();
  database = await createDatabase(postgres.address);

  // Today's schemas must be accepted as successors of the first release's, under Confluent's default rule.
  await ask('config', 'PUT', { compatibility: 'BACKWARD' });
  for (const topic of TOPICS_OF_RELEASE.map((key) => TOPICS[key]))
    await ask(`subjects/gorelik.${topic.name}-value/versions`, 'POST', {
      schema: readFileSync(releasedSchema(topic), 'utf8'),
    });

  const alerts = join(folder, 'alerts.yaml');
  writeFileSync(alerts, 'rules: [{ name: snow, when: phase_change, hold_s: 0 }]');
  // All at once, as Compose starts them.
  services = startServices([
    ...['--brokers', broker.address, '--partitions', '1', '--schema-registry', registry.url],
    ...['--database-url', database.url, '--alerts', alerts],
  ]);
  await services.ready();
  const ingest = await services.ingestUrl();
  const post = async (path, json) => {
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(json),
    };
    expect((await fetch(ingest + path, request)).status).toBe(200);
  };
  await post('/v1/weather', { radar: 'other', time: '2026-01-15T12:00:00Z', temperature_c: 4, rain_mm: 0.2 });
  await post('/v1/status', edgeReportOf({ radar: HOSTILE_NAME }));
  for (const block of turningToSnow(DWELLS)) await postToIngest(ingest, toParcel(block));
  await eventually(async () => expect(await speedsOf(HOSTILE_NAME)).toHaveLength(4 * DWELLS));
  await eventually(async () => expect(await database.query('SELECT FROM alerts')).toHaveLength(1));
  await database.query("INSERT INTO silences VALUES ($1, '', now(), now() + interval '1 day', 'a test')", [
    HOSTILE_NAME,
  ]);
  await eventually(async () =>
    expect(await recordsIn(broker.address, 'gorelik', 'controls')).not.toEqual([]),
  );
  // The wrong key makes a dead letter of it.
  const [{ value, headers }] = await recordsIn(broker.address, 'gorelik', 'velocities');
  await produce(broker.address, 'gorelik.velocities', { key: 'wrong', value, headers });
  await eventually(async () => expect(await deadLetters()).toHaveLength(1));
  await services.idle();
});

afterAll(async () => {
  await services?.stop();
  await database?.drop();
  await Promise.all([broker?.stop(), registry?.stop(), postgres?.stop?.()]);
});

test('each subject has one id for each release that changed it', async () => {
  for (const [key, topic] of Object.entries(TOPICS)) {
    const isChanged =
      TOPICS_OF_RELEASE.includes(key) && !releasedSchema(topic).includes(FINGERPRINTS[topic.schema]);
    // Apicurio may repeat a version that two services register at once.
    const path = `subjects/gorelik.${topic.name}-value/versions`;
    const versions = await Promise.all((await ask(path)).map((version) => ask(`${path}/${version}`)));
    expect([key, new Set(versions.map(({ id }) => id)).size]).toEqual([key, isChanged ? 2 : 1]);
  }
});

async function expectSameValues(topics) {
  const theirs = asJson(JSON.parse(await confluent('read', ...topics.map(({ name }) => `gorelik.${name}`))));
  for (const [index, { name, schema }] of topics.entries()) {
    const records = await recordsIn(broker.address, 'gorelik', name);
    expect(records.length, name).toBeGreaterThan(0);
    const ours = records.map(({ value, headers }) => asJson(decodeMessage(schema, value, { headers })));
    expect(theirs[index], name).toEqual(ours);
  }
}

test("Confluent's AvroDeserializer finds every value of every message of every topic", () =>
  // This radar stares for under a minute, and no gauge has had rain to compare.
  expectSameValues(
    Object.values(TOPICS).filter(({ name }) => !['winds', 'observations', 'calibrations'].includes(name)),
  ));

test("the services page's reader prints what falls at the radar", async () => {
  const script = examplesIn(page('services'), 'python').find((text) => text.includes('AvroDeserializer'));
  const reader = spawn(python, ['-c', script, broker.address, 'gorelik.weather', registry.url]);
  onTestFinished(() => reader.kill());
  reader.stderr.pipe(process.stderr);
  const lines = [];
  for await (const line of createInterface(reader.stdout)) if (lines.push(line) === DWELLS) break;
  const stored = await database.query('SELECT precipitation FROM present_weather ORDER BY time');
  expect(lines.map((line) => line.split(' ')[0])).toEqual(stored.map(({ precipitation }) => precipitation));
  expect(lines[0]).toMatch(/^rain [\d.]+ mm\/h at /);
  expect(lines.at(-1)).toMatch(/^snow /);
});

test("pulses from Confluent's AvroSerializer give the same results, in the first release's schema too", async () => {
  await confluent('copy', 'gorelik.pulses', releasedSchema(TOPICS.pulses), 'copy');
  await eventually(async () => expect(await speedsOf('copy')).toEqual(await speedsOf(HOSTILE_NAME)));
  expect(await deadLetters()).toHaveLength(1);
});

test("a dead letter is sent again in Confluent's framing", async () => {
  const flags = ['--brokers', broker.address, '--schema-registry', registry.url];
  expect((await gorelik('dead-letters', 'resend', ...flags)).stdout).toBe('sent 1 again\n');
  const records = await recordsIn(broker.address, 'gorelik', 'velocities');
  const values = records.filter(({ key }) => key.toString() === 'wrong').map(({ value }) => value);
  expect(values).toEqual([records[0].value, records[0].value]);
});

test('an id that the registry does not know makes a dead letter', async () => {
  const [{ value }] = await recordsIn(broker.address, 'gorelik', 'signals');
  value.writeInt32BE(9999, 1);
  await produce(broker.address, 'gorelik.signals', { key: HOSTILE_NAME, value });
  await eventually(async () =>
    expect((await deadLetters()).filter(({ topic }) => topic === 'signals')).toMatchObject([
      { code: 'unknown_schema', reason: expect.stringContaining('9999') },
    ]),
  );
});

test('it finds those of winds and observations too', async () => {
  // A cycle of beams for the wind, across the turn of a minute for an observation.
  const { settings, ...stepped } = SCENES['stepped-beams'];
  const beams = {
    pulses: 7 * settings.dwellPulses,
    method: 'spectral',
    radar: 'beams',
    startUs: START_US + 55e6,
  };
  for (const block of simulate({ ...stepped, settings: { ...settings, gateCount: 2 } }, beams))
    await postToIngest(await services.ingestUrl(), toParcel(block));
  for (const topic of ['winds', 'observations'])
    await eventually(async () => expect(await recordsIn(broker.address, 'gorelik', topic)).not.toEqual([]));
  await services.idle();
  await expectSameValues([TOPICS.winds, TOPICS.observations]);
});

test('a subject with an incompatible schema, and a URL without its path, stop a service with the cause', async () => {
  const schema = JSON.stringify({ type: 'record', name: 'Other', fields: [{ name: 'a', type: 'int' }] });
  await ask('subjects/taken.pulses-value/versions', 'POST', { schema });
  for (const [url, reason] of [
    [registry.url, 'refused the schema of taken.pulses-value: it answered 409'],
    [new URL(registry.url).origin, 'is not the address of a schema registry'],
  ]) {
    const flags = ['--brokers', broker.address, '--topic-prefix', 'taken', '--schema-registry', url];
    expect(await gorelik('service', 'velocity', '--metrics-port', '0', ...flags)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(reason),
    });
  }
});
