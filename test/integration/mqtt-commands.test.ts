import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { freePorts } from '../../infra/free-ports.js';
import { Store } from '../../services/storage/store.js';
import { backUp } from '../../shared/database/backup/backup.js';
import { restore } from '../../shared/database/backup/restore.js';
import { openDatabase } from '../../shared/database/open.js';
import { KafkaTransport } from '../../shared/pipeline/kafka/transport.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { recordingContext } from '../support/context.js';
import { writeConfig } from '../support/edge.js';
import {
  alertOf,
  LOGIN,
  MINUTE_MS,
  minutesAgo,
  observationOf,
  recordOf,
  shows,
  startMosquitto,
} from '../support/mqtt.js';
import { eventually, gorelik, launch, scratchFolder, start, uniqueName } from '../support/processes.js';

const mosquitto = (onEnd) => startMosquitto(inject('mosquitto'), onEnd);

describe.runIf(inject('mosquitto')).concurrent('the commands, with Mosquitto', () => {
  test.runIf(inject('kafka'))(
    "on Kafka, a replica takes over a killed one's radars and totals",
    async ({ onTestFinished }) => {
      const [broker, topicPrefix] = [await mosquitto(onTestFinished), uniqueName()];
      const access = {
        brokers: inject('kafka').split(','),
        topicPrefix,
        partitions: 2,
        sessionTimeoutMs: 6000,
        ssl: false,
        sasl: null,
      };
      const kafka = await KafkaTransport.connect(access, recordingContext().context.logger);
      onTestFinished(() => kafka.close());
      const flags = ['--brokers', inject('kafka'), '--topic-prefix', topicPrefix, '--session-timeout-s', '6'];
      const replicas = [0, 1].map(() => launch('service', 'mqtt', ...flags, '--mqtt-url', broker.url));
      onTestFinished(() => Promise.all(replicas.map((each) => each.stop('SIGKILL'))));
      const [subscriber, radars, firstMs] = [
        await broker.subscribe(),
        ['a', 'b', 'c', 'd', 'e', 'f'],
        minutesAgo(3),
      ];
      const rain = async (timeMs, total_mm) => {
        await kafka.publish(
          radars.map((radar) => recordOf(TOPICS.observations, observationOf(radar, timeMs))),
        );
        await shows(
          subscriber,
          Object.fromEntries(radars.map((radar) => [`gorelik/${radar}/observation`, { total_mm }])),
        );
      };
      const shares = () =>
        replicas.map(({ log }) => log.findLast((line) => line.includes('joined the consumer group')));
      await eventually(() =>
        expect(shares()).toEqual(Array(2).fill(expect.stringMatching(/observations":\[\d\]/))),
      );
      await kafka.publish([recordOf(TOPICS.alerts, alertOf('a', firstMs))]);
      await rain(firstMs, 0.02);
      await replicas[0].stop('SIGKILL');
      await rain(firstMs + MINUTE_MS, 0.04);
      await shows(
        subscriber,
        Object.fromEntries(
          radars.map((radar) => [`gorelik/${radar}/alerts`, { rules: radar === 'a' ? ['ice'] : [] }]),
        ),
      );
      const statuses = subscriber.heard
        .filter(([topic]) => topic === 'gorelik/status')
        .map(([, text]) => text);
      expect(statuses.slice(-2)).toEqual(['offline', 'online']);
      expect(await replicas[1].stop()).toBe(0);
      await shows(subscriber, { 'gorelik/status': 'offline' });
    },
  );

  test.runIf(inject('monitoring'))(
    "a module's rain reaches a subscriber and a Prometheus query, and is not counted again after a restore",
    async ({ onTestFinished }) => {
      const [broker, folder] = [await mosquitto(onTestFinished), scratchFolder(onTestFinished)];
      const { cert, key, passwordFile } = broker.files;
      const [sound, recordings] = [join(folder, 'rain.wav'), join(folder, 'recordings')];
      mkdirSync(recordings);
      const [data, restored, archive] = ['data', 'restored', 'backup'].map((name) => join(folder, name));
      const serve = (dataDir) =>
        launch('serve', '--data-dir', dataDir, '--mqtt-url', broker.url, '--silence-s', '1');
      let server = serve(data);
      onTestFinished(() => server.stop('SIGKILL'));
      await gorelik(
        'simulate',
        'rain',
        '--detector',
        'homodyne',
        '--sample-rate-hz',
        '8000',
        '--seconds',
        '120',
        '--output',
        sound,
      );
      await server.ready();

      // The thermometer spoke as the sound began. The gauge's retained counter has no time, and must not count.
      const [subscriber, startMs] = [await broker.subscribe(), minutesAgo(2)];
      await subscriber.say('air', JSON.stringify({ outTemp_F: 50, dateTime: startMs / 1000 }), true);
      await subscriber.say('tips', '7', true);
      const config = writeConfig(folder, {
        ...{
          radar: 'garden',
          detector: 'homodyne',
          frequency_hz: 24.125e9,
          elevation_deg: 90,
          dbz_at_1km: 60,
        },
        ...{
          ingest: await server.ingestUrl(),
          metrics_port: 0,
          source: { type: 'folder', path: 'recordings', settle_s: 0.1 },
        },
        mqtt: {
          ...{
            url: broker.secureUrl,
            user: LOGIN.user,
            password_file: passwordFile,
            ca_file: cert,
            cert_file: cert,
            key_file: key,
          },
          temperature: { topic: 'air', path: 'outTemp_F', time: 'dateTime' },
          rain_counter: { topic: 'tips', unit: 0.2 },
        },
      });
      const edge = start(['edge', config]);
      onTestFinished(() => edge.stop('SIGKILL'));
      const heardAtS = (sensor) =>
        edge.metric(`gorelik_edge_last_sensor_timestamp_seconds{sensor="${sensor}"}`);
      await edge.logged('left out a message from MQTT');
      await eventually(async () => expect(await heardAtS('temperature')).toBe(startMs / 1000));
      expect(await heardAtS('rain_counter')).toBe(0);
      await subscriber.say('tips', '8');
      renameSync(
        sound,
        join(
          recordings,
          `${new Date(startMs)
            .toISOString()
            .replace(/[-:]|\.000/g, '')
            .replace('T', '_')}.wav`,
        ),
      );

      const lastMinute = new Date(startMs + MINUTE_MS).toISOString().replace('.000', '');
      await shows(subscriber, {
        'gorelik/garden/observation': {
          time: lastMinute,
          precipitation: 'rain',
          temperature_c: 10,
          measured_share: 1,
        },
        'homeassistant/sensor/gorelik__garden/total_mm/config': { state_topic: 'gorelik/garden/observation' },
      });
      const { precipitation_rate_mmh: rateMmh, total_mm: totalMm } =
        subscriber.now['gorelik/garden/observation'];
      expect(totalMm).toBeGreaterThan(0.01);
      await eventually(async () =>
        expect(await server.metric('gorelik_messages_produced_total{service="ingest",topic="gauges"}')).toBe(
          1,
        ),
      );
      expect([await edge.stop(), await server.stop()]).toEqual([0, 0]);

      // Storage sums up as it starts, and else only twice a minute.
      server = serve(data);
      const [prometheus, scraping] = [`127.0.0.1:${(await freePorts(1))[0]}`, join(folder, 'prometheus.yml')];
      const target = new URL((await server.logged('metrics and probes are listening')).url).host;
      const job = { job_name: 'gorelik', scrape_interval: '1s', static_configs: [{ targets: [target] }] };
      writeFileSync(scraping, JSON.stringify({ scrape_configs: [job] }));
      const scraper = spawn(
        'prometheus',
        [
          `--config.file=${scraping}`,
          `--web.listen-address=${prometheus}`,
          `--storage.tsdb.path=${join(folder, 'tsdb')}`,
        ],
        { stdio: 'ignore' },
      );
      const scraperEnded = once(scraper, 'exit');
      onTestFinished(() => (scraper.kill('SIGKILL'), scraperEnded));
      const ask = async (query) => {
        const { data } = await (
          await fetch(`http://${prometheus}/api/v1/query?${new URLSearchParams({ query })}`)
        ).json();
        return data.result.map(({ value }) => Number(value[1]));
      };

      await eventually(async () => {
        expect(await ask('gorelik_precipitation_kind{radar="garden",kind="rain"}')).toEqual([1]);
        expect(await ask('gorelik_precipitation_rate_mmh{radar="garden"}')).toEqual([
          expect.closeTo(rateMmh, 2),
        ]);
        expect(await ask('gorelik_precipitation_mm_total{radar="garden"}')).toEqual([
          expect.closeTo(totalMm, 3),
        ]);
      });
      expect(await server.stop()).toBe(0);

      // A restored backup starts its totals again, and takes what is firing from the database, as a first start does.
      const database = await openDatabase({ folder: data });
      await new Store(database).alert(alertOf('garden', startMs));
      await new Store(database).alert(alertOf('garden', startMs, { rule: 'wet', state: 'resolved' }));
      await database.close();
      await backUp({ dataDir: data, output: archive });
      await restore(archive, restored);
      server = serve(restored);
      await shows(subscriber, {
        'gorelik/garden/alerts': { rules: ['ice'], alerts: [{ summary: 'Freezing rain.' }] },
      });
      await eventually(async () =>
        expect(await (await server.probe('/metrics')).text()).toContain(
          'gorelik_precipitation_mm_total{radar="garden"} 0\n',
        ),
      );
    },
  );
});
