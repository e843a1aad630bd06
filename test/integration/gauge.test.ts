import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, inject, test } from 'vitest';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { formatTime } from '../../shared/system/time.js';
import { createDatabase } from '../support/database.js';
import { writeConfig } from '../support/edge.js';
import { mrrRecord } from '../support/gauge-site.js';
import {
  eventually,
  gorelik,
  launch,
  parseLines,
  scratchFolder,
  start,
  uniqueName,
} from '../support/processes.js';

const MINUTE_US = 60e6;

describe.concurrent.each([false, ...(inject('kafka') && inject('postgres') ? [true] : [])])(
  'with Kafka: %s',
  (hasKafka) => {
    test("an edge's gauge corrects its radar, and reprocess mends the past beside the running server", async ({
      expect,
      onTestFinished,
    }) => {
      const folder = scratchFolder(onTestFinished);
      const postgres = hasKafka ? await createDatabase(inject('postgres')) : null;
      const database = postgres ? ['--database-url', postgres.url] : ['--data-dir', join(folder, 'data')];
      const kafka = hasKafka
        ? ['--brokers', inject('kafka'), '--topic-prefix', uniqueName(), '--partitions', '1']
        : [];
      const server = launch('serve', ...database, ...kafka, '--gauge-correction', 'roof');
      onTestFinished(() => server.stop().then(() => postgres?.drop()));
      await server.ready();
      const ingest = await server.ingestUrl();

      // An hour of 6 mm that ended an hour ago, through a receiver that is 6 dB down.
      const startUs = 10 * MINUTE_US * (Math.floor((1000 * Date.now()) / (10 * MINUTE_US)) - 12);
      const timeOf = (minute) => formatTime(startUs + minute * MINUTE_US);
      const send = (minute) => {
        const rainy = { rateMmh: 6, medianMm: 1.4, gainDb: -6 };
        return postToIngest(
          ingest,
          toParcel(mrrRecord('roof', startUs + minute * MINUTE_US, rainy, seededRandom(minute))),
        );
      };
      for (let minute = 0; minute < 60; minute += 2) await send(minute);
      const rows = [0, 1, 2, 3, 4, 5, 6].map((mm) => `${timeOf(10 * mm)},${100 + mm}`);
      writeFileSync(join(folder, 'gauge.csv'), ['time,Yearly Rain(mm)', ...rows, ''].join('\n'));
      const source = { type: 'folder', path: scratchFolder(onTestFinished) };
      const edge = start([
        'edge',
        writeConfig(folder, { radar: 'roof', ingest, source, weather: 'gauge.csv', metrics_port: 0 }),
      ]);
      onTestFinished(() => edge.stop());

      await eventually(async () =>
        expect(await server.metric('gorelik_gauge_bias_decibels')).toBeLessThan(-4),
      );
      expect((await gorelik('radar', 'gauge', 'roof', ...database)).stdout).toMatch(
        /reads [4-6]\.\d ± \S+ dB low[^]*6\.0 .* compared/,
      );
      const between = (from, to) => [
        '--radar',
        'roof',
        '--from',
        timeOf(from),
        '--to',
        timeOf(to),
        ...database,
      ];
      const totalMm = async () =>
        parseLines((await gorelik('export', ...between(0, 60), '--amounts', '10min')).stdout).reduce(
          (total, row) => total + row.total_mm,
          0,
        );
      expect(await totalMm()).toBeLessThan(2.5);

      // The correction begins a little after the present.
      await eventually(async () => {
        await send(180);
        const [row] = parseLines((await gorelik('export', ...between(180, 181))).stdout);
        expect(row.precipitation_rate_mmh).toBeGreaterThan(4);
      });
      expect(await gorelik('reprocess', ...between(0, 60), '--by-gauge')).toMatchObject({
        stdout: 'replaced 30 dwells\n',
        stderr: '',
      });
      expect(Math.abs((await totalMm()) / 6 - 1)).toBeLessThan(0.1);
    });
  },
);
