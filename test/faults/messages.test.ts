import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { STAGES } from '../../shared/pipeline/stages.js';
import { formatReceiverFile } from '../../shared/inputs/radar/receiver-file.js';
import { hostServices } from '../../shared/pipeline/runtime/host.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { recordingContext } from '../support/context.js';
import { createDatabase } from '../support/database.js';
import { eventually, gorelik, launch, parseLines, scratchFolder, uniqueName } from '../support/processes.js';
import { profilesOf, rain, rowsOf, settingsOf, START_US } from '../support/radar.js';

function blocksOf(radar, dwells = 1) {
  const scene = {
    settings: settingsOf({ detector: 'log', gateCount: 2, dwellPulses: 4096, dbzAt1km: 0 }),
    volumeAt: () => ({ precipitation: [rain()], referencePower: 300 }),
  };
  return [...simulate(scene, { pulses: 4096 * dwells, method: 'spectral', radar, startUs: START_US })];
}

describe.runIf(inject('kafka') && inject('postgres') && inject('python'))(
  "other producers' messages, and second thoughts",
  () => {
    const prefix = uniqueName();
    const kafka = ['--brokers', inject('kafka'), '--topic-prefix', prefix, '--partitions', '2'];
    let database, server;
    beforeAll(async () => {
      database = await createDatabase(inject('postgres'));
      server = launch('serve', ...kafka, '--database-url', database.url);
      await server.ready();
    });
    afterAll(async () => {
      await server?.stop();
      await database?.drop();
    });

    const produce = (topic, key, values, codec = 'none') =>
      execFileSync(
        inject('python'),
        [packagePath('test', 'faults', 'produce.py'), inject('kafka'), `${prefix}.${topic}`, key, codec],
        { input: values.map((value) => value.toString('base64')).join('\n') },
      );
    const stored = (radar, column) =>
      database
        .query(`SELECT ${column} FROM gates WHERE radar = $1 ORDER BY time, gate`, [radar])
        .then((rows) => rows.map((row) => row[column]));
    const cleanly = async (blocks, column) => rowsOf(await profilesOf(blocks)).map((row) => row[column]);

    test('a tool that is pointed at the wrong place says so, and makes nothing there', async () => {
      const mistyped = ['dead-letters', 'list', ...kafka, '--topic-prefix', `${prefix}x`];
      const other = await createDatabase(inject('postgres'));
      onTestFinished(other.drop);
      const exporting = ['export', '--radar', 'roof', '--database-url', other.url];
      // The second time would differ, had the first made anything.
      for (const args of [mistyped, mistyped, exporting, exporting])
        expect(await gorelik(...args)).toMatchObject({
          code: 1,
          stderr: expect.stringMatching(/^gorelik: (Kafka has no topic|the database has none).*\n$/),
        });
    });

    test.each(['gzip', 'snappy', 'lz4', 'zstd'])('a batch compressed with %s is read', async (codec) => {
      const blocks = blocksOf(codec);
      // A producer leaves a batch that does not shrink uncompressed, and repeats make this one shrink.
      produce(
        'pulses',
        codec,
        [...blocks, ...blocks, ...blocks].map((block) => TOPICS.pulses.encode(block)),
        codec,
      );
      const expected = await cleanly(blocks, 'speed_mps');
      await eventually(async () => expect(await stored(codec, 'speed_mps')).toEqual(expected));
    });

    test('poison and unknown schemas on every topic are listed, sent again on request, and stop nothing', async () => {
      // Besides the stages, alerting reads the profiles, and storage reads them and the alerts.
      const reads = [...STAGES.map((stage) => stage.reads), 'profiles', 'profiles', 'alerts'];
      const topics = [...new Set(reads)];
      for (const topic of topics)
        produce(topic, 'poison', [Buffer.from('poison'), Buffer.from('c301010203040506070800', 'hex')]);
      const list = async (...filter) =>
        parseLines((await gorelik('dead-letters', 'list', ...kafka, ...filter)).stdout);
      const refusals = reads.length;
      await eventually(async () => expect(await list()).toHaveLength(2 * refusals));
      expect(await list('--service', 'velocity', '--code', 'unknown_schema')).toMatchObject([
        { topic: 'signals', radar: 'poison', reason: expect.stringContaining('0102030405060708') },
      ]);
      expect(await list('--since', '2199-01-01T00:00:00Z')).toEqual([]);
      expect((await gorelik('dead-letters', 'resend', ...kafka, '--code', 'unknown_schema')).stdout).toBe(
        `sent ${topics.length} again\n`,
      );
      await eventually(async () => expect(await list('--code', 'unknown_schema')).toHaveLength(2 * refusals));
      await server.ready();
    });

    test.each([
      ['--dbz-at-1km', 'dbzAt1km', 3],
      ['--zero-counts', 'zeroCounts', 1100],
    ])('reprocess with %s replaces the period, and nothing else', async (flag, field, value) => {
      const blocks = blocksOf(field, 4);
      for (const block of blocks) await postToIngest(await server.ingestUrl(), toParcel(block));
      const before = await cleanly(blocks, 'reflectivity_dbz');
      const after = await cleanly(
        blocks.map((block) => ({ ...block, settings: { ...block.settings, [field]: value } })),
        'reflectivity_dbz',
      );
      await eventually(async () => expect(await stored(field, 'reflectivity_dbz')).toEqual(before));
      const period = ['--radar', field, '--from', '2026-01-15T12:00:02Z', '--to', '2026-01-15T12:00:06Z'];
      expect(
        await gorelik('reprocess', ...kafka, '--database-url', database.url, ...period, flag, String(value)),
      ).toMatchObject({ code: 0, stdout: 'replaced 2 dwells\n' });
      expect(after[2]).toBeGreaterThan(before[2] + 2);
      expect(await stored(field, 'reflectivity_dbz')).toEqual([
        ...before.slice(0, 2),
        ...after.slice(2, 6),
        ...before.slice(6),
      ]);
    });

    test('reprocess with a law that has its own scale withholds the reflectivity of the former one', async () => {
      const blocks = blocksOf('relearnt');
      for (const block of blocks) await postToIngest(await server.ingestUrl(), toParcel(block));
      const before = await cleanly(blocks, 'reflectivity_dbz');
      await eventually(async () => expect(await stored('relearnt', 'reflectivity_dbz')).toEqual(before));
      const law = join(scratchFolder(onTestFinished), 'law.json');
      const receiver = { counts: [0, 4000], decibels: [0, 4000 * blocks[0].settings.dbPerCount] };
      writeFileSync(law, formatReceiverFile({ receiver, hasOwnScale: true }, {}));
      const period = [
        '--radar',
        'relearnt',
        '--from',
        '2026-01-15T12:00:00Z',
        '--to',
        '2026-01-15T12:00:02Z',
      ];
      expect(
        await gorelik('reprocess', ...kafka, '--database-url', database.url, ...period, '--receiver', law),
      ).toMatchObject({ code: 0, stderr: expect.stringContaining('a scale of its own') });
      expect(await stored('relearnt', 'reflectivity_dbz')).toEqual([null, null]);
      expect(await stored('relearnt', 'signal')).toEqual(['mixed', 'mixed']);
    });

    test('a consumer that crashes ends its process with the cause', async () => {
      const options = {
        brokers: inject('kafka').split(','),
        topicPrefix: prefix,
        partitions: 2,
        replicationFactor: 1,
        sessionTimeoutMs: 30_000,
        ssl: false,
        sasl: null,
      };
      const broken = async (context) => ({
        name: 'broken',
        ...(await context.transport
          .subscribe({
            group: 'broken',
            topics: ['pulses'],
            open() {
              throw Object.assign(new Error('beyond repair'), { retriable: false });
            },
            crashed: (error) => context.crashed('broken', error),
          })
          .then((subscription) => ({
            isReady: () => subscription.isReady(),
            stop: () => subscription.stop(),
          }))),
      });
      const hosting = hostServices([broken], {
        afterStop: async () => {},
        kafka: options,
        metrics: { host: '127.0.0.1', port: 0 },
        silenceMs: 1000,
        logger: recordingContext().context.logger,
      });
      await expect(hosting).rejects.toThrow('broken has stopped: beyond repair');
    });
  },
);
