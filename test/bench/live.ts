import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { bodiesOf, dwellSender, flood, startNetwork } from './network.js';
import { BACKING_OFF, holdLive, reportCpu, reportHeld, runLive, totalCpuMs, tryLive } from './real-time.js';
import { secondsOf } from './scene.js';
import { lastRelease, TODAY } from './versions.js';

/** Against the last release. */
const LIMITS = { cpu: 0.7, radars: 1.4 };
/**
 * Each version has these radars, or fewer where both together would nearly fill the cores. The dwells last two
 * minutes, so that what is done once a minute counts as often as in life.
 */
const SIDE_BY_SIDE = { radars: 30, dwells: 15, mostOfPace: 0.45 };
/** Both the JVM and V8 compile for a while. */
const WARMING = { radars: 12, dwells: 12 };
const FLOOD = { radars: 24, dwells: 3 };

/** Standard radars whose edges send spectra. */
export async function benchLive({ dwell, report }) {
  const networks = [];
  const bodies = new Map();
  async function startSite(version, variables) {
    if (!bodies.has(version)) bodies.set(version, await bodiesOf(version, dwell));
    const network = await startNetwork(version, variables);
    networks.push(network);
    const sender = dwellSender(network.url, dwell, bodies.get(version));
    await flood(network, sender, 'warm-', WARMING.radars, WARMING.dwells);
    return { network, sender, dwell };
  }
  try {
    const radars = Number(process.env.BENCH_RADARS);
    await (radars ? runAlone(startSite, radars, report) : compareWithRelease(startSite, report));
  } finally {
    for (const network of networks) await network.stop();
  }
}

/**
 * For the CPU both run at once and are equally warm, so that a busy host slows them alike. Each then holds its radars
 * with the cores to itself.
 */
async function compareWithRelease(startSite, report) {
  const release = await lastRelease();
  const reportOld = (measure, value) => report(`${release.name}: ${measure}`, value);
  const old = await startSite(release);
  const oldPace = await paceOfFlood(old, reportOld);
  const beside = await startSite(TODAY);
  await paceOfFlood(beside, () => undefined);
  const radars = Math.min(SIDE_BY_SIDE.radars, Math.ceil(SIDE_BY_SIDE.mostOfPace * oldPace));
  const [oldRun, run] = await Promise.all([old, beside].map((site) => runLive(site, radars, SIDE_BY_SIDE)));
  await beside.network.stop();
  report('radars of each, side by side', radars);
  reportCpu(oldRun, reportOld);
  reportCpu(run, report);
  report(`of the CPU of ${release.name}`, totalCpuMs(run) / totalCpuMs(oldRun), { atMost: LIMITS.cpu });

  const oldRadars = await mostHeld(old, Math.round(oldPace));
  await old.network.stop();
  reportOld('standard radars held in real time', oldRadars);
  const today = await startSite(TODAY);
  await paceOfFlood(today, report);
  const held = await holdLive(today, Math.ceil(LIMITS.radars * oldRadars));
  report('standard radars held in real time', held.radars);
  report(`times the radars of ${release.name}`, held.radars / oldRadars, { atLeast: LIMITS.radars });
  reportHeld(held, report);
}

async function paceOfFlood({ network, sender, dwell }, report) {
  const seconds = await flood(network, sender, 'flood-', FLOOD.radars, FLOOD.dwells);
  const radars = (FLOOD.radars * FLOOD.dwells * secondsOf(dwell)) / seconds;
  report("radars' worth of dwells in a flood", radars);
  return radars;
}

/** A number of radars that is held, where the next step up is not. */
async function mostHeld(site, guess) {
  let { radars } = await holdLive(site, guess);
  if (radars < guess) return radars;
  for (let more; await tryLive(site, (more = Math.ceil(radars / BACKING_OFF)));) radars = more;
  return radars;
}

/** For tuning: only this version. With BENCH_PROFILES, each service leaves a CPU profile of the run in that folder. */
async function runAlone(startSite, radars, report) {
  const folder = process.env.BENCH_PROFILES && resolve(process.env.BENCH_PROFILES);
  if (folder) mkdirSync(folder, { recursive: true });
  const profiler = new URL('profiler.js', import.meta.url).href;
  const site = await startSite(
    TODAY,
    folder && { NODE_OPTIONS: `--import=${profiler}`, BENCH_PROFILES: folder },
  );
  if (folder) for (const { child } of Object.values(site.network.services)) child.kill('SIGUSR2');
  reportCpu(await runLive(site, radars, SIDE_BY_SIDE), report);
}
