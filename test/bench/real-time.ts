// Radars that send in real time. A `site` is a network, its sender and the dwell that is sent.
import { setTimeout as sleep } from 'node:timers/promises';
import { maximum, mean, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { radarNames, storedRows, untilStored } from './network.js';
import { secondsOf } from './scene.js';
import { cpuSecondsOf, memoryMbOf } from './usage.js';

const DWELLS = 9;
/** Each try that fails is followed by one with this share of its radars. */
export const BACKING_OFF = 0.92;
/** Lag is growing if the last third of the dwells wait this much longer than the first third. */
const GROWTH_S = 1;
/** From the last message to the stored row, for all but this share of the dwells. */
const WAIT = { limitS: 2, lateShare: 0.01 };
const LOOK_MS = 4000;
const MEMORY_MB = { base: 300, radar: 20 };

let runs = 0;

/** Tries these radars, and fewer until they are held. */
export async function holdLive(site, radars) {
  for (; radars >= 1; radars = Math.floor(BACKING_OFF * radars)) {
    const run = await tryLive(site, radars);
    if (run) return run;
  }
  throw new Error('not even one radar is held');
}

/** Null if the radars are not held. */
export async function tryLive(site, radars) {
  const run = await runLive(site, radars, { endsOnceLate: true });
  const { waitsS } = run;
  const third = waitsS.length / 3;
  const growthS = mean(waitsS.slice(-third)) - mean(waitsS.slice(0, third));
  const lateS = quantile(waitsS, 1 - WAIT.lateShare);
  if (waitsS.length === radars * DWELLS && growthS <= GROWTH_S && lateS <= WAIT.limitS) return run;
  console.log(`               ${radars} radars are not held: rows were ${lateS.toFixed(1)} s late`);
  return null;
}

/** The radars' dwells end at evenly spread moments. A message is sent as its last pulse comes. */
export async function runLive(
  { network, sender, dwell },
  radars,
  { dwells = DWELLS, endsOnceLate = false } = {},
) {
  const { database, services, pids } = network;
  const { messagesPerDwell, send } = sender;
  const prefix = `live${runs++}-`;
  const names = radarNames(prefix, radars);
  const startedMs = Date.now();
  const cpuBeforeS = cpuSecondsOf(pids);
  const dueMs = (radar, message) =>
    startedMs + 1000 * secondsOf(dwell) * (names.indexOf(radar) / radars + message / messagesPerDwell);
  const lastMessageOf = (row) => (row.first_pulse / dwell.settings.dwellPulses + 1) * messagesPerDwell - 1;
  const waitOf = (row) => (row.at_ms - dueMs(row.radar, lastMessageOf(row))) / 1000;

  const memoryMb = Object.fromEntries(Object.keys(services).map((name) => [name, []]));
  const watching = setInterval(() => {
    for (const [name, samples] of Object.entries(memoryMb)) samples.push(memoryMbOf(pids[name], 'VmRSS'));
  }, 1000);
  let isOver = false;
  let sentDwells = 0;
  async function sendAll(radar) {
    for (let message = 0; message < dwells * messagesPerDwell; message++) {
      await sleep(Math.max(0, dueMs(radar, message) - Date.now()));
      if (isOver) return;
      await send(radar, message);
      if ((message + 1) % messagesPerDwell === 0) sentDwells++;
    }
  }
  async function endOnceLate() {
    while (endsOnceLate && !(await sleep(LOOK_MS).then(() => isOver))) {
      const late = (await storedRows(database, prefix)).filter((row) => waitOf(row) > WAIT.limitS);
      isOver ||= late.length > 1 + WAIT.lateShare * radars * dwells;
    }
  }
  async function finish() {
    await Promise.all(names.map(sendAll)).finally(() => {
      isOver = true;
      clearInterval(watching);
    });
    const rows = await untilStored(database, prefix, sentDwells);
    const cpuMs = Object.fromEntries(
      Object.entries(cpuSecondsOf(pids)).map(([name, s]) => [
        name,
        (1000 * (s - cpuBeforeS[name])) / rows.length,
      ]),
    );
    const waitsS = rows.toSorted((a, b) => a.first_pulse - b.first_pulse).map(waitOf);
    return { radars, waitsS, cpuMs, memoryMb };
  }
  return (await Promise.all([finish(), endOnceLate()]))[0];
}

export const totalCpuMs = ({ cpuMs }) => sum(Object.values(cpuMs));

export function reportCpu(run, report, limit = {}) {
  for (const [name, ms] of Object.entries(run.cpuMs)) report(`ms of CPU for a dwell: ${name}`, ms);
  report('ms of CPU for a dwell: all of them', totalCpuMs(run), limit);
}

export function reportHeld({ radars, waitsS, memoryMb }, report) {
  report('seconds from the last message to the stored row, median', quantile(waitsS, 0.5));
  report('the same, 99th percentile', quantile(waitsS, 1 - WAIT.lateShare), { atMost: WAIT.limitS });
  let growth = 0;
  for (const [name, samples] of Object.entries(memoryMb)) {
    const quarter = Math.floor(samples.length / 4);
    report(`MB at most: ${name}`, maximum(samples), { atMost: MEMORY_MB.base + MEMORY_MB.radar * radars });
    growth = Math.max(growth, mean(samples.slice(-quarter)) / mean(samples.slice(quarter, 2 * quarter)));
  }
  report('times as much memory in the last quarter as in the second, at worst', growth, { atMost: 1.15 });
}
