import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { hump, writeMrrPro } from '../support/mrr.js';
import { gorelik, launch } from '../support/processes.js';
import { bytesIn } from './stored.js';
import { cpuSecondsOf } from './usage.js';

/** Five hours, in files of ten minutes. */
const SIMULATED = { files: 30, records: 60, stepS: 10, startS: 1768478400, gates: 128, averages: 300 };

/** Rain below a bright band and snow above it, under a top that rises and sinks. Gates above that have no spectrum. */
async function simulateFiles(folder) {
  const { files, records, stepS, startS, gates, averages } = SIMULATED;
  const random = seededRandom(1961);
  const echoOf = (gate) => (gate < 20 ? hump(300, 6, 1.1) : gate < 23 ? hump(600, 3, 1) : hump(30, 1.1, 0.3));
  const recordAt = (timeS) => {
    const top = 40 + 20 * Math.sin(timeS / 1000);
    const scattered = (value) => value * (1 + random.normal() / Math.sqrt(averages));
    return Array.from({ length: gates }, (_, gate) => (gate < top ? echoOf(gate).map(scattered) : null));
  };
  const paths = [];
  for (let file = 0; file < files; file++) {
    const times = Array.from({ length: records }, (_, record) => startS + stepS * (file * records + record));
    paths.push(await writeMrrPro(join(folder, `mrr-pro-${100 + file}.nc`), times.map(recordAt), { times }));
  }
  return paths;
}

/** What `serve` adds to `process`, without Kafka. MRRPRO_FOLDER names a folder of an MRR-PRO's files. */
export async function benchEmbedded({ folder, report }) {
  const recordings = process.env.MRRPRO_FOLDER;
  if (!recordings)
    console.log("  five simulated hours; MRRPRO_FOLDER may name a folder of an MRR-PRO's files");
  const files = recordings
    ? readdirSync(recordings)
        .filter((name) => name.endsWith('.nc'))
        .sort()
        .map((name) => join(recordings, name))
    : await simulateFiles(folder);
  const run = async (...args) => {
    const { code, stderr } = await gorelik(...args);
    if (code !== 0) throw new Error(stderr);
  };
  const cpuOf = (pid) => cpuSecondsOf({ pid }).pid;
  const beforeS = cpuOf(process.pid);
  await run('process', ...files, '--threads', '1', '--output', join(folder, 'results.csv'));
  const processS = cpuOf(process.pid) - beforeS;

  const dataDir = join(folder, 'embedded');
  // The database's log is used again and again.
  const storedBytes = () => bytesIn(dataDir, (name) => !name.includes('pg_wal'));
  const serve = launch('serve', '--data-dir', dataDir);
  let emptyBytes;
  let serveS = 0;
  try {
    await serve.ready();
    emptyBytes = storedBytes();
    const startS = cpuOf(serve.child.pid);
    await run('send', ...files, '--to', await serve.ingestUrl());
    for (let lastS = -1; serveS - lastS > 0.2; serveS = cpuOf(serve.child.pid) - startS) {
      lastS = serveS;
      await sleep(2000);
    }
  } finally {
    await serve.stop();
  }
  report('seconds of CPU: process', processS);
  report('times as much: serve, after its start', serveS / processS, { atMost: 1.3 });
  // Simulated files are not compressed as the instrument's are.
  if (!recordings) return;
  const fileBytes = sum(files.map((file) => statSync(file).size));
  report("times the files' bytes are stored", (storedBytes() - emptyBytes) / fileBytes, { atMost: 1 });
}
