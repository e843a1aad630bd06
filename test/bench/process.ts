import { linkSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTool } from '../../infra/run-tool.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { packagePath } from '../../shared/system/package-root.js';
import { formatTime } from '../../shared/system/time.js';
import { mrr2Record } from '../support/mrr.js';
import { releasedCommand, RELEASES } from '../support/releases.js';
import { findPython } from '../support/servers.js';
import { rolled, withGates } from './scene.js';

/** How many times as fast as scipy `process` should be, and what share of the last release's CPU it may take. */
const JOBS = [
  { dwells: 24, againstScipy: { atLeast: 2 } },
  { dwells: 200, againstScipy: { atLeast: 3 }, againstRelease: { atMost: 1 } },
];
const OWN_COMMAND = packagePath('bin', 'gorelik.js');
const PRINT_USAGE = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())));`;

/** Has `work` use a recording of so many dwells for each of these radars, an hour apart, and deletes them. */
async function withRecordings(folder, dwell, { dwells, radars }, work) {
  const own = mkdtempSync(join(folder, 'job-'));
  const stem = join(own, 'samples');
  function* blocks() {
    for (let index = 0; index < dwells; index++) yield rolled(dwell, index);
  }
  const metadata = JSON.parse(readFileSync(await writeSigmf(stem, blocks(), ''), 'utf8'));
  const files = radars.map((radar, hour) => {
    metadata.global['gorelik:radar'] = radar;
    metadata.captures[0]['core:datetime'] = formatTime(dwell.clockTimeUs + 3600e6 * hour);
    linkSync(`${stem}.sigmf-data`, `${stem}${hour}.sigmf-data`);
    writeFileSync(`${stem}${hour}.sigmf-meta`, JSON.stringify(metadata));
    return `${stem}${hour}.sigmf-meta`;
  });
  const rows = files.length * dwells * dwell.settings.gateCount;
  return work({ files, rows, samples: `${stem}.sigmf-data` }).finally(() => rmSync(own, { recursive: true }));
}

/** The whole command, with its start-up and all its threads. */
async function timeProcess(folder, { files, rows }, { command = OWN_COMMAND, core, flags = [] } = {}) {
  const own = mkdtempSync(join(folder, 'results-'));
  const output = join(own, 'results.csv');
  const node = [process.execPath, '--import', PRINT_USAGE, command, 'process', ...files, '--output', output];
  const [program, ...rest] = [...(core ? ['taskset', '--cpu-list', core] : []), ...node, ...flags];
  const startedMs = performance.now();
  const usage = JSON.parse(await runTool(program, rest));
  const wallS = (performance.now() - startedMs) / 1000;
  const written = readFileSync(output, 'latin1').split('\n').length - 2;
  rmSync(own, { recursive: true });
  if (rows ? written !== rows : written < 1) throw new Error(`process gave ${written} rows`);
  return { wallS, cpuS: (usage.userCPUTime + usage.systemCPUTime) / 1e6 };
}

/** The seconds of CPU of each command. They run at once on one core, so that whatever slows one slows the other. */
async function timeSideBySide(folder, job, commands) {
  const [, core] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'latin1'));
  const runs = await Promise.all(commands.map((command) => timeProcess(folder, job, { command, core })));
  return runs.map(({ cpuS }) => cpuS);
}

/** `process` from log detector to phase, beside scipy's spectra alone and beside the last release. */
export async function benchProcess({ dwell, folder, report }) {
  const { gateCount, dwellPulses } = dwell.settings;
  const python = await findPython('scipy');
  const release = RELEASES[2];
  const commands = [OWN_COMMAND, await releasedCommand(release)];
  for (const { dwells, againstScipy, againstRelease } of JOBS) {
    await withRecordings(folder, dwell, { dwells, radars: ['bench'] }, async (job) => {
      const peer = [packagePath('test', 'bench', 'welch.py'), job.samples, `${gateCount}`, `${dwellPulses}`];
      const scipyS = Number(await runTool(python, peer));
      const { cpuS, wallS } = await timeProcess(folder, job);
      report(`${dwells} dwells: ms of scipy's CPU for a dwell`, 1000 * scipyS);
      report(`${dwells} dwells: ms of the CPU of process for a dwell`, (1000 * cpuS) / dwells);
      report(`${dwells} dwells: seconds by the clock`, wallS);
      report(`${dwells} dwells: times as fast as scipy`, (scipyS * dwells) / cpuS, againstScipy);
      const [ownS, releasedS] = await timeSideBySide(folder, job, commands);
      report(
        `${dwells} dwells: the same for release ${release}, side by side`,
        (scipyS * dwells) / releasedS,
      );
      report(`${dwells} dwells: CPU against that release's`, ownS / releasedS, againstRelease);
    });
  }
}

/** MRR2_HOUR may name the raw file of a real hour. */
export async function benchMrr({ folder, report }) {
  const file = process.env.MRR2_HOUR ?? join(folder, 'hour.raw');
  if (!process.env.MRR2_HOUR) {
    const records = Array.from({ length: 360 }, (_, record) => mrr2Record(10 * record).join('\r\n'));
    writeFileSync(file, `${records.join('\r\n')}\r\n`);
  }
  const runs = [];
  for (let run = 0; run < 5; run++) runs.push(await timeProcess(folder, { files: [file] }));
  const hour = `a ${process.env.MRR2_HOUR ? 'real' : 'simulated'} hour of an MRR-2, best of five`;
  report(`seconds for ${hour}`, Math.min(...runs.map(({ wallS }) => wallS)), { atMost: 1 });
  report('seconds of CPU for the same', Math.min(...runs.map(({ cpuS }) => cpuS)));
}

export async function benchScaling({ dwell, folder, report }) {
  const narrow = withGates(dwell, dwell.settings.gateCount / 10);
  const cpuOf = (samples, files, radarCount = 1) => {
    const radars = Array.from({ length: files }, (_, file) => `radar${file % radarCount}`);
    const time = async (job) => (await timeProcess(folder, job, { flags: ['--threads', '1'] })).cpuS;
    return withRecordings(folder, samples, { dwells: 20, radars }, time);
  };
  // Long enough that the start-up does not hide what grows.
  const files = 4;
  const baseS = await cpuOf(narrow, files);
  const tenfold = {
    gates: [dwell, files],
    radars: [narrow, 10 * files, 10],
    recording: [narrow, 10 * files],
  };
  for (const [name, job] of Object.entries(tenfold))
    report(`times the CPU for ten times the ${name}`, (await cpuOf(...job)) / baseS, { atMost: 12 });
}
