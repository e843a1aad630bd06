import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { makeCertificate } from '../support/certificate.js';
import { createDatabase } from '../support/database.js';
import {
  eventually,
  FREE_PORTS,
  gorelikWith,
  parseLines,
  scratchFolder,
  start,
  uniqueName,
} from '../support/processes.js';
import { cut, profilesOf, rain, rowsOf, settingsOf, START_US } from '../support/radar.js';
import { startMockRegistry } from '../support/registry.js';
import { produce, recordsIn } from '../support/topics.js';

const PASSWORD = 'pässword: a secret';

describe.runIf(inject('kafka') && inject('postgres') && inject('java'))('a schema registry', () => {
  const folder = scratchFolder(afterAll);
  const [brokers, prefix] = [inject('kafka'), uniqueName()];
  const kafka = ['--brokers', brokers, '--topic-prefix', prefix, '--partitions', '1'];
  let registry, database, variables;
  beforeAll(async () => {
    const { cert, key } = await makeCertificate(folder);
    const tls = { cert: readFileSync(cert), key: readFileSync(key) };
    registry = await startMockRegistry({ tls, login: `radar:${PASSWORD}` });
    database = await createDatabase(inject('postgres'));
    writeFileSync(join(folder, 'password'), `${PASSWORD}\n`);
    variables = {
      GORELIK_SCHEMA_REGISTRY: `${registry.url}/`,
      GORELIK_SCHEMA_REGISTRY_CA: cert,
      GORELIK_SCHEMA_REGISTRY_USER: 'radar',
      GORELIK_SCHEMA_REGISTRY_PASSWORD_FILE: join(folder, 'password'),
    };
  });
  afterAll(async () => {
    registry?.close();
    await database?.drop();
  });
  const run = (args, environment) => {
    const running = start([...args, ...FREE_PORTS], environment);
    onTestFinished(() => running.stop('SIGKILL'));
    return running;
  };

  test('a dwell is whole across the journal, an outage, and switching on and off', async () => {
    const settings = settingsOf({ detector: 'log', gateCount: 2, dwellPulses: 2048, dbzAt1km: 0 });
    const scene = { settings, volumeAt: () => ({ precipitation: [rain()], referencePower: 300 }) };
    const [whole] = simulate(scene, { pulses: 2048, method: 'spectral', radar: 'roof', startUs: START_US });
    const blocks = cut(whole, [500, 1500]);
    const send = async (server, block) => postToIngest(await server.ingestUrl(), toParcel(block));
    const serve = ['serve', '--database-url', database.url, '--data-dir', join(folder, 'data')];

    const alone = run(serve);
    await send(alone, blocks[0]);
    expect(await alone.stop()).toBe(0);

    registry.isDown = true;
    const [on, ingest] = [
      run([...serve, ...kafka], variables),
      run(['service', 'ingest', ...kafka], variables),
    ];
    await expect(send(ingest, blocks[1])).rejects.toThrow('cannot reach the schema registry');
    for (const server of [on, ingest]) {
      await server.logged('messages wait for the schema registry');
      expect((await server.probe('/readyz')).status).toBe(503);
    }
    registry.isDown = false;
    await Promise.all([on.ready(), ingest.ready()]);
    await send(ingest, blocks[1]);
    await produce(brokers, `${prefix}.spectra`, { key: 'roof', value: Buffer.alloc(9) });
    await eventually(async () => expect(await on.metric('gorelik_dead_letters_total')).toBe(1));
    expect(await Promise.all([on.stop(), ingest.stop()])).toEqual([0, 0]);
    expect([...on.log, ...ingest.log].join()).not.toContain('a secret');

    registry.isDown = true;
    const off = run([...serve, ...kafka], { ...variables, GORELIK_SCHEMA_REGISTRY: '' });
    await send(off, blocks[2]);
    const expected = rowsOf(await profilesOf(blocks)).map(({ speed_mps }) => ({ speed_mps }));
    await eventually(async () =>
      expect(await database.query('SELECT speed_mps FROM gates ORDER BY gate')).toEqual(expected),
    );
    const firstBytes = async (topic) =>
      (await recordsIn(brokers, prefix, topic)).map(({ value }) => value[0]);
    const period = ['--radar', 'roof', '--from', '2026-01-15T12:00:00Z', '--to', '2026-01-15T12:01:00Z'];
    const [pulses, letters, listed, reprocessed] = await Promise.all([
      firstBytes('pulses'),
      firstBytes('dead-letters'),
      gorelikWith({}, 'dead-letters', 'list', ...kafka),
      gorelikWith(
        {},
        'reprocess',
        ...kafka,
        '--database-url',
        database.url,
        ...period,
        '--zero-counts',
        '900',
      ),
    ]);
    expect([pulses, letters]).toEqual([[0, 0, 0xc3], [0]]);
    expect(parseLines(listed.stdout)).toMatchObject([{ topic: 'spectra', code: 'bad_message', bytes: 9 }]);
    expect(reprocessed).toMatchObject({ stdout: 'replaced 1 dwells\n', stderr: '' });
  });

  test.each([
    ['refused the login of other', { GORELIK_SCHEMA_REGISTRY_USER: 'other' }],
    ['self-signed certificate', { GORELIK_SCHEMA_REGISTRY_CA: '' }],
    ['not part of its URL', { GORELIK_SCHEMA_REGISTRY: 'https://radar:a secret@127.0.0.1:1' }],
  ])('a service does not start, and says: %s', async (reason, changes) => {
    registry.isDown = false;
    const args = ['service', 'velocity', ...kafka, ...FREE_PORTS];
    const { code, stderr } = await gorelikWith({ ...variables, ...changes }, ...args);
    expect(code).not.toBe(0);
    expect(stderr.trim().split('\n').at(-1)).toContain(reason);
    expect(stderr).not.toContain('secret');
  });
});
