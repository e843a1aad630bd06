import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createMetrics } from './metrics.js';

test('ever new radar ids do not make ever more series', async () => {
  const metrics = createMetrics();
  const seriesAfter = async (from, to) => {
    for (let index = from; index < to; index++)
      metrics.countDwell({
        dwell: { radar: `r${index}`, timeUs: 0, settings: {} },
        signals: { signal: ['noise'] },
        weather: { phase: ['none'] },
      });
    return (await metrics.render()).split('\n').length;
  };
  const full = await seriesAfter(0, 500);
  expect(await seriesAfter(500, 1500)).toBe(full);
  expect(await metrics.render()).toContain('gorelik_phase_gates_total{radar="r1499",phase="none"} 1');
});

test('neither an old recording nor a dwell from the future moves the newest time away from now', async () => {
  const metrics = createMetrics();
  const startS = Math.floor(Date.now() / 1000);
  for (const offsetS of [0, -1e7, 1e7]) {
    const dwell = { radar: 'a', timeUs: 1e6 * (startS + offsetS), settings: {} };
    metrics.countDwell({ dwell, signals: { signal: [] }, weather: { phase: [] } });
    const newestS = Number(/^gorelik_newest_dwell\S* (.*)$/m.exec(await metrics.render())[1]);
    expect([newestS >= startS, newestS <= Date.now() / 1000]).toEqual([true, true]);
  }
});

test('a scan grows stale from its end', async () => {
  const metrics = createMetrics();
  const dwell = { radar: 'a', timeUs: 1e9, settings: { sectorDeg: 6, dwellPulses: 960_000, prfHz: 2000 } };
  metrics.countDwell({ dwell, signals: { signal: [] }, weather: { phase: [] } });
  expect(await metrics.render()).toContain('gorelik_newest_dwell_timestamp_seconds{radar="a"} 1480');
});

test("the process's metrics show a stall of the event loop, under prom-client's names", async () => {
  const metrics = createMetrics();
  metrics.includeProcessMetrics();
  const scrape = async () =>
    Object.fromEntries(
      [...(await metrics.render()).matchAll(/^nodejs_eventloop_lag_(\w+)_seconds (.*)$/gm)].map(
        ([, name, seconds]) => [name, Number(seconds)],
      ),
    );
  expect(await scrape()).toEqual({ min: 0, max: 0, mean: 0, stddev: 0, p50: 0, p90: 0, p99: 0 });
  // The first look only starts the count, so the loop has to turn before the stall and after it.
  await sleep(250);
  await sleep(1);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  await sleep(1);
  await sleep(1);
  expect((await scrape()).max).toBeGreaterThan(0.39);
});
