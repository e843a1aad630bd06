// `npm run soak [-- MINUTES]`: four simulated radars through Kafka and every service. Fails if memory or lag grows.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { quantile } from '../../shared/science/dsp/statistics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { createDatabase } from '../support/database.js';
import { writeConfig } from '../support/edge.js';

const RADARS = { 'rain-to-snow': 'log', 'melting-layer': 'iq', 'wind-past-mast': 'linear', snow: 'square' };
const SAMPLE_S = 10;
const minutes = Number(process.argv[2] ?? 20);
const folder = mkdtempSync(join(tmpdir(), 'gorelik-soak-'));
const broker = await startLocalBroker();
const database = await createDatabase(
  process.env.POSTGRES_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres',
);
const processes = [];

/** Resolves to the URLs that it logs, once it is running. */
function run(name, ...args) {
  const child = spawn(process.execPath, [packagePath('bin', 'gorelik.js'), ...args], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const urls = [];
  processes.push({ name, child, urls, samples: [] });
  return new Promise((resolve, reject) => {
    child.on('exit', () => reject(new Error(`${name} has ended`)));
    createInterface(child.stderr).on('line', (line) => {
      urls.push(...(/"url":"(.*?)"/.exec(line)?.slice(1) ?? []));
      if (line.includes('"msg":"running"')) resolve(urls);
    });
  });
}

try {
  const flags = [
    '--brokers',
    broker.address,
    '--database-url',
    database.url,
    '--port',
    '0',
    '--metrics-port',
    '0',
  ];
  const [[, ingest]] = await Promise.all(SERVICE_NAMES.map((name) => run(name, 'service', name, ...flags)));
  for (const [scene, detector] of Object.entries(RADARS)) {
    mkdirSync(join(folder, scene));
    await run(
      `edge ${scene}`,
      'edge',
      writeConfig(join(folder, scene), {
        radar: scene,
        detector,
        ingest,
        metrics_port: 0,
        source: { type: 'simulator', scene },
      }),
    );
  }
  for (const endMs = Date.now() + 60_000 * minutes; Date.now() < endMs;) {
    await sleep(1000 * SAMPLE_S);
    for (const { urls, samples } of processes) {
      const text = await (await fetch(`${urls[0]}/metrics`)).text();
      const total = (metric) =>
        [...text.matchAll(new RegExp(`^${metric}\\S* (.*)$`, 'gm'))].reduce(
          (all, [, value]) => all + Number(value),
          0,
        );
      samples.push({
        megabytes: total('process_resident_memory_bytes') / 1e6,
        // These tell a leak, which fills the old heap, from V8 enlarging its young one.
        oldHeap: total('nodejs_heap_space_size_used_bytes{space="old"}') / 1e6,
        youngHeap: total('nodejs_heap_space_size_total_bytes{space="new"}') / 1e6,
        lag: total('gorelik_consumer_lag_messages'),
      });
    }
  }
  const quarters = (samples, key) =>
    [0, 1, 2, 3].map((at) =>
      Math.round(
        quantile(
          samples
            .slice((at * samples.length) / 4, ((at + 1) * samples.length) / 4)
            .map((sample) => sample[key]),
          0.5,
        ),
      ),
    );
  console.log('Medians in each quarter of the run:');
  for (const { name, samples } of processes) {
    const [megabytes, oldHeap, youngHeap, lag] = ['megabytes', 'oldHeap', 'youngHeap', 'lag'].map((key) =>
      quarters(samples, key),
    );
    // The first quarter is warming up. The system may take back pages at any time, which would hide a rise.
    const swells = ([, second, ...later]) => Math.max(...later) > 1.1 * second;
    // V8 enlarges its young heap when it sees fit, up to a fixed size, so that is no leak.
    const beyondYoung = megabytes.map((all, quarter) => all - youngHeap[quarter]);
    const grows = swells(beyondYoung) || swells(oldHeap) || lag[3] > lag[1] + 10;
    if (grows) process.exitCode = 1;
    console.log(
      `${name.padEnd(20)} MB ${megabytes.join(' ')} (old heap ${oldHeap.join(' ')}, young ${youngHeap.join(' ')})   lag ${lag.join(' ')}${grows ? '   GROWS' : ''}`,
    );
  }
  const bytesOf = (table) =>
    `(SELECT sum(pg_total_relation_size(inhrelid)) FROM pg_inherits WHERE inhparent = '${table}'::regclass)::bigint`;
  console.log(
    await database.query(
      `SELECT count(*) AS dwells, sum(cardinality(signal)) AS gates, ${bytesOf('dwell_rows')} AS product_bytes, ${bytesOf('dwell_messages')} AS spectra_bytes FROM dwells`,
    ),
  );
} finally {
  for (const { child } of processes) child.kill('SIGKILL');
  await Promise.all([broker.stop(), database.drop()]);
  rmSync(folder, { recursive: true, force: true });
}
