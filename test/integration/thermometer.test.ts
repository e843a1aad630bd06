import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { createDatabase } from '../support/database.js';
import { writeConfig } from '../support/edge.js';
import {
  eventually,
  gorelik,
  launch,
  parseLines,
  scratchFolder,
  start,
  uniqueName,
} from '../support/processes.js';
import { rain, settingsOf, START_US } from '../support/radar.js';

/** The air drops below freezing between the second dwell and the third. */
const READINGS = [
  { time: '2026-01-15T11:55:00Z', temperature_c: 3, relative_humidity_pct: 95 },
  { time: '2026-01-15T12:00:03Z', temperature_c: -2, relative_humidity_pct: 95 },
];

describe.runIf(inject('kafka') && inject('postgres'))("a thermometer's readings, on Kafka", () => {
  const folder = scratchFolder(afterAll);
  const station = join(folder, 'station.csv');
  const kafka = ['--brokers', inject('kafka'), '--topic-prefix', uniqueName(), '--partitions', '1'];
  let database, server, ingest, recording, expected;

  beforeAll(async () => {
    database = await createDatabase(inject('postgres'));
    server = launch('serve', ...kafka, '--database-url', database.url);
    writeFileSync(station, [Object.keys(READINGS[0]), ...READINGS.map(Object.values)].join('\n') + '\n');
    const scene = {
      settings: settingsOf({ dwellPulses: 4096, dbzAt1km: 25 }),
      volumeAt: () => ({ precipitation: [rain()], referencePower: 400 }),
    };
    mkdirSync(join(folder, 'recordings'));
    const blocks = simulate(scene, { pulses: 4 * 4096, method: 'spectral', startUs: START_US });
    recording = await writeSigmf(join(folder, 'recordings', 'rain'), blocks, '');
    expected = parseLines((await gorelik('process', recording, '--weather', station)).stdout);
    await server.ready();
    ingest = await server.ingestUrl();
  });
  afterAll(async () => {
    await server?.stop();
    await database?.drop();
  });

  const expectStored = (radar) =>
    eventually(async () => {
      const { stdout } = await gorelik('export', '--database-url', database.url, '--radar', radar);
      expect(parseLines(stdout)).toEqual(expected.map((row) => ({ ...row, radar })));
    });
  const post = async (body) => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${ingest}/v1/weather`, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
    });
    return { status: response.status, ...(await response.json()) };
  };

  test('each dwell has the reading of its start', () => {
    expect(expected.map((row) => [row.temperature_c, row.precipitation])).toEqual([
      [3, 'rain'],
      [3, 'rain'],
      [-2, 'freezing_rain'],
      [-2, 'freezing_rain'],
    ]);
  });

  test('readings of another day are not used, and the user is told', async () => {
    const { stdout, stderr } = await gorelik(
      'process',
      recording,
      '--weather',
      station,
      '--start',
      '2026-01-16T12:00:00Z',
    );
    expect(parseLines(stdout)[3]).toMatchObject({ temperature_c: null, precipitation: 'rain' });
    expect(stderr).toMatch(/no fresh reading .* from 2026-01-16T12:00:00Z .* run from 2026-01-15T11:55:00Z/);
  });

  test('send stores what process prints', async () => {
    await gorelik('send', recording, '--to', ingest, '--radar', 'sent', '--weather', station);
    await expectStored('sent');
  });

  test("so does an edge, with a station's file in local time and °F", async () => {
    writeFileSync(
      join(folder, 'local.csv'),
      'when,out,rh\n2026-01-15 12:55,37.4,95\n2026-01-15 13:00:03,28.4,95\n',
    );
    const weather = {
      weather: 'local.csv',
      weather_temperature: 'out',
      weather_unit: 'F',
      weather_zone: 'Europe/Zurich',
    };
    const source = { type: 'folder', path: 'recordings', settle_s: 0.1 };
    const edge = start([
      'edge',
      writeConfig(folder, { radar: 'edge', ingest, source, ...weather, metrics_port: 0 }),
    ]);
    onTestFinished(() => edge.stop());
    await expectStored('edge');
  });

  test('readings that are posted reach a replica of ingest that starts later', async () => {
    for (const reading of READINGS)
      expect(await post({ radar: 'posted', ...reading })).toMatchObject({ status: 200 });
    const replica = launch('service', 'ingest', ...kafka);
    onTestFinished(() => replica.stop());
    await gorelik('send', recording, '--to', await replica.ingestUrl(), '--radar', 'posted');
    await expectStored('posted');
  });

  test.each([
    [{ temperature_c: 271.2 }, /looks like kelvins/],
    [{ relative_humidity_pct: 0.95 }, /looks like a fraction/],
    [{ time: '2026-01-15 12:00' }, /time must be a time with its zone/],
    [{ temperature_c: undefined, temperature: 3 }, /temperature_c is missing.*unknown key temperature/],
  ])('a post with %j is refused', async (change, cause) => {
    expect(await post({ radar: 'posted', ...READINGS[0], ...change })).toMatchObject({
      status: 400,
      message: expect.stringMatching(cause),
    });
  });
});
