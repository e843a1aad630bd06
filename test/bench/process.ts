import { linkSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTool } from '../../infra/run-tool.js';
import { mean } from '../../shared/dsp/statistics.js';
import { writeSigmf } from '../../shared/file-writers/sigmf.js';
import { packagePath } from '../../shared/package-root.js';
import { formatTime } from '../../shared/time.js';
import { findPython } from '../support/servers.js';
import { withGates } from './scene.js';

/** The samples of one file. A job reads them several times over, as recordings of different hours. */
const FILE_DWELLS = 20;
/** Half an hour's pulses. */
const LONG_JOB_FILES = 10;
const PRINT_USAGE = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())));`;

/** One recording for each of these radars, and the rows that they must give. */
async function record(folder, dwell, radars) {
  const stem = join(mkdtempSync(join(folder, 'job-')), 'samples');
  const metadata = JSON.parse(
    readFileSync(await writeSigmf(stem, Array(FILE_DWELLS).fill(dwell), ''), 'utf8'),
  );
  const files = radars.map((radar, hour) => {
    metadata.global['gorelik:radar'] = radar;
    metadata.captures[0]['core:datetime'] = formatTime(dwell.clockTimeUs + 3600e6 * hour);
    linkSync(`${stem}.sigmf-data`, `${stem}${hour}.sigmf-data`);
    writeFileSync(`${stem}${hour}.sigmf-meta`, JSON.stringify(metadata));
    return `${stem}${hour}.sigmf-meta`;
  });
  return {
    files,
    samples: `${stem}.sigmf-data`,
    rows: files.length * FILE_DWELLS * dwell.settings.gateCount,
  };
}

/** The whole command, with its start-up and the compiler's threads. */
async function timeProcess(folder, { files, rows }, ...flags) {
  const output = join(folder, 'results.csv');
  const command = [packagePath('bin', 'gorelik.js'), 'process', ...files, '--output', output, ...flags];
  const startedMs = performance.now();
  const usage = JSON.parse(await runTool(process.execPath, ['--import', PRINT_USAGE, ...command]));
  const wallS = (performance.now() - startedMs) / 1000;
  const written = readFileSync(output, 'latin1').split('\n').length - 2;
  if (rows && written !== rows) throw new Error(`process gave ${written} rows, not ${rows}`);
  return { wallS, cpuS: (usage.userCPUTime + usage.systemCPUTime) / 1e6 };
}

/** `process` from log detector to phase, beside scipy's spectra alone. MRR2_HOUR may name an MRR-2's raw file. */
export async function benchProcess({ dwell, folder, report }) {
  const { gateCount, dwellPulses } = dwell.settings;
  const job = await record(folder, dwell, Array(LONG_JOB_FILES).fill('long'));
  const python = await findPython('scipy');
  const peer = [packagePath('test', 'bench', 'welch.py'), job.samples, `${gateCount}`, `${dwellPulses}`];
  const scipy = [];
  const timeScipy = async () => scipy.push((await runTool(python, peer)).trim().split('\n').map(Number));

  await timeScipy();
  const one = await timeProcess(folder, job, '--threads', '1');
  await timeScipy();
  const all = await timeProcess(folder, job);
  await timeScipy();
  const [countsUs, floatsUs] = [0, 1].map(
    (at) => (1e6 * mean(scipy.map((seconds) => seconds[at]))) / gateCount,
  );
  const [oneUs, allUs] = [one, all].map(({ cpuS }) => (1e6 * cpuS) / job.rows);
  report('µs of CPU for a gate: process, on one thread', oneUs);
  report('µs of CPU for a gate: process, on all cores', allUs);
  report('µs of CPU for a gate: scipy, given 16-bit samples', countsUs);
  report('µs of CPU for a gate: scipy, given floats', floatsUs);
  report('times as fast as scipy, given 16-bit samples', countsUs / oneUs, { atLeast: 2 });
  report('times as fast as scipy, given floats', floatsUs / oneUs, { atLeast: 2 });
  report('times as fast by the clock on all cores', one.wallS / all.wallS);

  if (!process.env.MRR2_HOUR) return;
  const hours = [];
  for (let run = 0; run < 5; run++)
    hours.push((await timeProcess(folder, { files: [process.env.MRR2_HOUR] })).wallS);
  report('seconds for an hour of an MRR-2, best of five', Math.min(...hours), { atMost: 1 });
}

export async function benchScaling({ dwell, folder, report }) {
  const narrow = withGates(dwell, dwell.settings.gateCount / 10);
  const cpuOf = async (samples, files, radarCount = 1) => {
    const radars = Array.from({ length: files }, (_, file) => `radar${file % radarCount}`);
    return (await timeProcess(folder, await record(folder, samples, radars), '--threads', '1')).cpuS;
  };
  // Long enough that the start-up does not hide what grows.
  const files = 10;
  const baseS = await cpuOf(narrow, files);
  const tenfold = {
    gates: [dwell, files],
    radars: [narrow, 10 * files, 10],
    recording: [narrow, 10 * files],
  };
  for (const [name, job] of Object.entries(tenfold))
    report(`times the CPU for ten times the ${name}`, (await cpuOf(...job)) / baseS, { atMost: 12 });
}
