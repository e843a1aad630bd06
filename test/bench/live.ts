import { setTimeout as sleep } from 'node:timers/promises';
import { maximum, mean, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { dwellSender, flood, radarNames, untilStored, withNetwork } from './network.js';
import { secondsOf } from './scene.js';
import { cpuSecondsOf, memoryMbOf } from './usage.js';

const DWELLS = 9;
/** Each try that fails is followed by one with this share of its radars. */
const BACKING_OFF = 0.8;
/** Lag is growing if the last third of the dwells wait this much longer than the first third. */
const GROWTH_S = 1;
const MEMORY_MB = { base: 300, radar: 20 };

/** Standard radars whose edges send spectra. */
export function benchLive({ dwell, report }) {
  return withNetwork(async (network) => {
    const sender = await dwellSender(network.url, dwell);
    await flood(network, sender, 'warm-', 12, 4);
    const floodS = await flood(network, sender, 'flood-', 24, 2);
    report("radars' worth of dwells in a flood", (48 * secondsOf(dwell)) / floodS);
    await holdLive(network, sender, { dwell, goal: 30, report });
  });
}

/** Tries the goal in real time, or BENCH_RADARS radars, and fewer until they are held. */
export async function holdLive(network, sender, { dwell, goal, report }) {
  let radars = Number(process.env.BENCH_RADARS ?? goal);
  let run;
  while ((run = await runLive(network, sender, radars, dwell)).growthS > GROWTH_S) {
    report(`seconds by which the wait grew with ${radars} radars`, run.growthS);
    radars = Math.floor(BACKING_OFF * radars);
    if (radars < 1) throw new Error('not even one radar is held');
  }
  report('standard radars held in real time', radars, { atLeast: goal });
  report('seconds from the last message to the stored row, median', quantile(run.waitsS, 0.5));
  report('the same, 99th percentile', quantile(run.waitsS, 0.99), { atMost: 2 });
  for (const [name, ms] of Object.entries(run.cpuMs)) report(`ms of CPU for a dwell: ${name}`, ms);
  const budgetMs = Math.round((2 * 1000 * secondsOf(dwell)) / goal);
  report('ms of CPU for a dwell: all of them', sum(Object.values(run.cpuMs)), { atMost: budgetMs });
  let growth = 0;
  for (const [name, samples] of Object.entries(run.memoryMb)) {
    const quarter = Math.floor(samples.length / 4);
    report(`MB at most: ${name}`, maximum(samples), { atMost: MEMORY_MB.base + MEMORY_MB.radar * radars });
    growth = Math.max(growth, mean(samples.slice(-quarter)) / mean(samples.slice(quarter, 2 * quarter)));
  }
  report('times as much memory in the last quarter as in the second, at worst', growth, { atMost: 1.15 });
}

/** The radars' dwells end at evenly spread moments. A message is sent as its last pulse comes. */
async function runLive({ database, services, pids }, { messagesPerDwell, send }, radars, dwell) {
  const prefix = `live${radars}-`;
  const names = radarNames(prefix, radars);
  const startedMs = Date.now();
  const cpuBeforeS = cpuSecondsOf(pids);
  const dueMs = (radar, message) =>
    startedMs + 1000 * secondsOf(dwell) * (names.indexOf(radar) / radars + message / messagesPerDwell);
  const memoryMb = Object.fromEntries(Object.keys(services).map((name) => [name, []]));
  const watching = setInterval(() => {
    for (const [name, samples] of Object.entries(memoryMb)) samples.push(memoryMbOf(pids[name], 'VmRSS'));
  }, 1000);
  const sending = names.map(async (radar) => {
    for (let message = 0; message < DWELLS * messagesPerDwell; message++) {
      await sleep(Math.max(0, dueMs(radar, message) - Date.now()));
      await send(radar, message);
    }
  });
  await Promise.all(sending).finally(() => clearInterval(watching));

  const rows = await untilStored(database, prefix, radars * DWELLS);
  const cpuMs = Object.fromEntries(
    Object.entries(cpuSecondsOf(pids)).map(([name, s]) => [
      name,
      (1000 * (s - cpuBeforeS[name])) / rows.length,
    ]),
  );
  const lastMessageOf = (row) => (row.first_pulse / dwell.settings.dwellPulses + 1) * messagesPerDwell - 1;
  const waitsS = rows
    .toSorted((a, b) => a.first_pulse - b.first_pulse)
    .map((row) => (row.at_ms - dueMs(row.radar, lastMessageOf(row))) / 1000);
  const third = waitsS.length / 3;
  return { waitsS, cpuMs, memoryMb, growthS: mean(waitsS.slice(-third)) - mean(waitsS.slice(0, third)) };
}
