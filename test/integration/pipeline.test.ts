import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { SCALAR_COLUMNS, scalarRow } from '../../shared/results/gates/gate-rows.js';
import { observationRow } from '../../shared/results/observations/rows.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { createDatabase } from '../support/database.js';
import { examplesIn, page } from '../support/docs.js';
import { edgeReportOf } from '../support/edge-report.js';
import { eventually, gorelik, launch, parseLines, scratchFolder, uniqueName } from '../support/processes.js';
import { profilesOf, rain, settingsOf, snow } from '../support/radar.js';

const DWELL_PULSES = 8192;
const DWELLS = 12;
const GATES = 4;
const HOSTILE_NAME = `Côte d'Or"; DROP TABLE dwells; --`;

/** The even gates have a reference. */
function pulsesOf(radar, detector, precipitationAt, dwells = DWELLS) {
  const scene = {
    settings: settingsOf({ detector, gateCount: GATES, dwellPulses: DWELL_PULSES }),
    volumeAt: ({ gate, timeS }) => ({
      precipitation: [precipitationAt(timeS)],
      referencePower: gate % 2 ? 0 : 400,
      turbulenceMps: 0.15,
    }),
  };
  return [...simulate(scene, { pulses: dwells * DWELL_PULSES, method: 'spectral', radar })];
}

describe.runIf(inject('kafka') && inject('postgres'))('the services on Kafka and PostgreSQL', () => {
  const folder = scratchFolder(afterAll);
  const prefix = uniqueName();
  const brokers = inject('kafka');
  const kafka = new Kafka({ brokers: brokers?.split(','), logLevel: logLevel.NOTHING });
  const services = {};
  let database;
  let files;

  const start = (name) =>
    launch(
      ...['service', name, '--brokers', brokers, '--topic-prefix', prefix, '--database-url', database.url],
      // One partition, so that the radars share it.
      ...['--partitions', '1', '--silence-s', '10'],
    );
  const storedRows = (radar, dwells) =>
    eventually(async () => {
      const rows = await database.query(
        `SELECT ${SCALAR_COLUMNS} FROM gates WHERE radar = $1 ORDER BY time, gate`,
        [radar],
      );
      expect(rows).toHaveLength(dwells * GATES);
      return rows;
    });
  const asStored = (row) => ({
    ...Object.fromEntries(SCALAR_COLUMNS.map((column) => [column, row[column]])),
    time: new Date(row.time),
    flags: [row.flags].flat().join(' '),
  });
  const expectedRows = async (blocks) =>
    (await profilesOf(blocks)).flatMap((profile) =>
      profile.signals.signal.map((_, gate) => asStored(scalarRow(profile, gate))),
    );
  const post = async (blocks) => {
    for (const block of blocks) await postToIngest(await services.ingest.ingestUrl(), toParcel(block));
  };
  const metricsOf = async (name) => (await services[name].probe('/metrics')).text();

  beforeAll(async () => {
    database = await createDatabase(inject('postgres'));
    for (const name of SERVICE_NAMES) services[name] = start(name);
    const turning = pulsesOf(HOSTILE_NAME, 'log', (timeS) => (timeS < 24 ? rain() : snow()));
    files = {
      [HOSTILE_NAME]: await writeSigmf(join(folder, 'turning'), turning, ''),
      steady: await writeSigmf(
        join(folder, 'steady'),
        pulsesOf('steady', 'iq', () => rain()),
        '',
      ),
    };
    await Promise.all(Object.values(services).map((service) => service.ready()));
    const to = await services.ingest.ingestUrl();
    const sent = await Promise.all(Object.values(files).map((file) => gorelik('send', file, '--to', to)));
    expect(sent).toMatchObject([{ code: 0 }, { code: 0 }]);
  });

  afterAll(async () => {
    await Promise.all(Object.values(services).map((service) => service.stop('SIGKILL')));
    await database?.drop();
    const admin = kafka.admin();
    await admin.deleteTopics({ topics: Object.values(TOPICS).map(({ name }) => `${prefix}.${name}`) });
    await admin.disconnect();
  });

  test('the stored numbers are those of gorelik process', async () => {
    for (const [radar, file] of Object.entries(files)) {
      const printed = parseLines((await gorelik('process', file)).stdout);
      expect(await storedRows(radar, DWELLS)).toEqual(printed.map(asStored));
    }
  });

  test('the observations on their topic are those of gorelik process', async () => {
    const consumer = kafka.consumer({ groupId: uniqueName(), maxWaitTimeInMs: 200 });
    onTestFinished(() => consumer.disconnect());
    const published = new Map();
    await consumer.subscribe({ topics: [`${prefix}.observations`], fromBeginning: true });
    await consumer.run({
      async eachMessage({ message }) {
        const observation = TOPICS.observations.decode(message.value);
        if (observation.radar === HOSTILE_NAME)
          published.set(observation.timeUs, observationRow(HOSTILE_NAME, observation));
      },
    });
    const printed = parseLines((await gorelik('process', files[HOSTILE_NAME], '--observations')).stdout);
    expect(printed).not.toEqual([]);
    await eventually(() => expect([...published.values()]).toEqual(printed));
  });

  test('rain, snow, single and mixed signals arrive as what they are', async () => {
    const rows = await storedRows(HOSTILE_NAME, DWELLS);
    const classes = (some) => some.map(({ signal, phase }) => `${signal} ${phase}`);
    expect(classes(rows.slice(0, 2))).toEqual(['mixed rain', 'single rain']);
    expect(classes(rows.slice(-2))).toEqual(['mixed snow', 'single snow']);
  });

  test('the radar whose rain turned to snow raises the one alert', async () => {
    await eventually(async () =>
      expect(await database.query('SELECT radar, rule, details, resolved_at FROM alerts')).toEqual([
        {
          radar: HOSTILE_NAME,
          rule: 'phase_change',
          details: { from: 'rain', to: 'snow' },
          resolved_at: null,
        },
      ]),
    );
  });

  test('a malformed message becomes a dead letter, and its neighbours are processed', async () => {
    const blocks = pulsesOf('neighbours', 'square', () => rain(), 1);
    const values = blocks.map((block) => TOPICS.pulses.encode(block));
    values.splice(1, 0, Buffer.from('not Avro at all'), values[0].subarray(0, 500));
    const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    await producer.connect();
    await producer.send({
      topic: `${prefix}.pulses`,
      messages: values.map((value) => ({ key: 'neighbours', value })),
    });
    await producer.disconnect();

    expect(await storedRows('neighbours', 1)).toEqual(await expectedRows(blocks));
    expect(await metricsOf('spectra')).toContain(
      'gorelik_dead_letters_total{service="spectra",code="bad_message"} 2',
    );
  });

  test.runIf(inject('python'))("Apache's Avro decodes a message from each topic", async () => {
    const topics = Object.values(TOPICS).filter(
      ({ name }) => !['stations', 'edges', 'controls', 'gauges', 'calibrations', 'winds'].includes(name),
    );
    const decoded = parseLines(
      await runTool(
        inject('python'),
        [
          packagePath('test', 'integration', 'decode_topics.py'),
          ...[brokers, packagePath('schemas', 'published'), ...topics.map(({ name }) => `${prefix}.${name}`)],
        ],
        { maxBuffer: 2 ** 28 },
      ),
    );
    expect(decoded.map(({ schema }) => schema)).toEqual(topics.map(({ schema }) => schema));
    const { DwellProfile, Alert, DeadLetter } = Object.fromEntries(
      decoded.map(({ schema, message }) => [schema, message]),
    );
    const [stored] = await storedRows(DwellProfile.dwell.radar, DWELLS);
    const speedMps = Buffer.from(DwellProfile.velocities.speedMps, 'hex').readFloatLE();
    expect(Math.round(1000 * speedMps) / 1000).toBe(stored.speed_mps);
    expect(Alert).toMatchObject({ radar: HOSTILE_NAME, state: 'firing' });
    expect(DeadLetter).toMatchObject({ service: 'spectra', topic: 'pulses', code: 'bad_message' });
    expect(Buffer.from(DeadLetter.value, 'hex').toString()).toBe('not Avro at all');
  });

  async function firstLineOfReader(example, topic) {
    const script = examplesIn(page('services'), 'python').find((text) => text.includes(example));
    const args = [brokers, `${prefix}.${topic}`, packagePath('schemas', 'published')];
    const reader = spawn(inject('python'), ['-c', script, ...args]);
    onTestFinished(() => reader.kill());
    let printed = '';
    for (const stream of [reader.stdout, reader.stderr]) stream.on('data', (text) => (printed += text));
    await eventually(() => expect(printed).toContain('\n'));
    return printed.split('\n')[0];
  }

  test.runIf(inject('python'))("the services page's reader prints a stored speed", async () => {
    const first = await firstLineOfReader('speedMps', 'profiles');
    const [{ phase, speed_mps, radar }] = await storedRows(first.split(' over ')[1], DWELLS);
    expect(first).toBe(`${phase} at ${speed_mps.toFixed(2)} m/s over ${radar}`);
  });

  test.runIf(inject('python'))('its reader of the weather prints what falls at the radar', async () => {
    const first = await firstLineOfReader('weather-example', 'weather');
    const [{ precipitation }] = await storedRows(first.split(' mm/h at ')[1], DWELLS);
    expect(first).toMatch(new RegExp(`^${precipitation} ([\\d.]+|None) mm/h at `));
  });

  test('a restart in the middle of a dwell loses nothing and splits nothing', async () => {
    const [early, late] = ['early', 'late'].map((radar) => pulsesOf(radar, 'linear', () => snow(), 2));
    const perDwell = early.length / 2;
    // The open dwell of `late` holds the commit back, into the middle of a finished dwell of `early`.
    await post([...early.slice(0, 1), ...late.slice(0, 1), ...early.slice(1, perDwell)]);
    await storedRows('early', 1);
    expect(await services.spectra.stop()).toBe(0);
    await post([...late.slice(1), ...early.slice(perDwell)]);
    services.spectra = start('spectra');

    expect(await storedRows('late', 2)).toEqual(await expectedRows(late));
    expect(await storedRows('early', 2)).toEqual(await expectedRows(early));
    expect(await metricsOf('spectra')).toContain(
      'gorelik_messages_produced_total{service="spectra",topic="spectra"} 3',
    );
  });

  test("a silent radar's open dwell is closed", async () => {
    await post(pulsesOf('silent', 'square', () => rain(), 1).slice(0, -1));
    expect((await storedRows('silent', 1))[0]).toMatchObject({ signal: 'mixed', phase: 'rain' });
  });

  test("an edge's report reaches the console, and a control reaches alerting and storage", async () => {
    const toDatabase = ['--database-url', database.url];
    services.console = launch('service', 'console', ...toDatabase);
    const api = `${(await services.console.logged('the console is listening')).url}/api/v1`;
    const postJson = (url, body) =>
      fetch(url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
    await postJson(
      `${await services.ingest.ingestUrl()}/v1/status`,
      edgeReportOf({ radar: 'steady', sourceIdleS: 60 }),
    );
    await eventually(async () =>
      expect((await (await fetch(`${api}/status`)).json()).radars).toContainEqual(
        expect.objectContaining({ radar: 'steady', faults: [expect.objectContaining({ cause: 'source' })] }),
      ),
    );

    const alertsMade = () =>
      services.alerting.metric('gorelik_messages_produced_total{service="alerting",topic="alerts"}');
    const before = await alertsMade();
    expect(await gorelik('radar', 'retire', HOSTILE_NAME, ...toDatabase)).toMatchObject({ code: 0 });
    expect((await postJson(`${api}/delete`, { radar: 'steady', confirm: 'steady' })).status).toBe(200);
    await eventually(async () => {
      expect(await alertsMade()).toBeGreaterThan(before);
      expect(await metricsOf('storage')).not.toMatch(/radar="(steady|Côte)/);
      expect(await database.query("SELECT 1 FROM dwells WHERE radar = 'steady'")).toEqual([]);
    });
    await storedRows(HOSTILE_NAME, DWELLS);
  });

  test('every service is live, and drains on SIGTERM', async () => {
    for (const service of Object.values(services)) {
      expect((await service.probe('/healthz')).status).toBe(200);
      expect(await service.stop()).toBe(0);
      await service.logged('drained');
    }
  });
});
