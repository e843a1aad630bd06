// A hobbyist's edge and server live through a week of one module. Its sound would take an hour of CPU, so the
// edge hears a minute in every six hours. For a part of each hour, dwells are also posted as the spectra of the
// same sound, and pass through every later stage into the database.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { pulsesOf } from '../../library/inputs.js';
import { measureSpectra } from '../../library/pipeline.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { quantile } from '../../shared/science/dsp/statistics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { SMALL_NODE_OPTIONS } from '../../shared/system/small-node.js';
import { writeConfig } from '../support/edge.js';
import { eventually, FREE_PORTS, start } from '../support/processes.js';
import { collect } from '../support/radar.js';
import { capMemory, familyMbOf, watchMemory } from './footprint.js';
import { MODULE, moduleSound, soundHeader } from './module.js';

const CAP_MB = 512;
const DAYS = 7;
/** Short, so that days expire within the week. */
const KEPT_DAYS = { spectra: 2, products: 4 };
/** The dwells of this much of each hour are posted. All 60 take six times as long. */
const MINUTES = Number(process.env.STATION_MINUTES ?? 10);
const RATE_HZ = 48_000;
const SOUND_S = 60;
/** Each day has one. A dwell of rain costs ten dry ones. */
const SHOWER_MS = 180_000;
const DWELL_MS = 10_000;
const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000];
const STORED = 'gorelik_messages_consumed_total{service="storage",topic="profiles"';

export async function benchStation({ folder, report }) {
  const [dry, wet] = [await weatherOf('dry'), await weatherOf('rain')];
  const cap = capMemory(CAP_MB);
  const running = [];
  const run = (nodeOptions, ...args) => {
    const preload = `--require ${JSON.stringify(packagePath('test', 'bench', 'fast-clock.cjs'))}`;
    running.push(start(args, { NODE_OPTIONS: [...nodeOptions, preload].join(' ') }));
    cap?.add(running.at(-1).child.pid);
    return running.at(-1);
  };
  const kill = () => running.forEach(({ child }) => child.kill('SIGKILL'));
  process.once('exit', kill);
  console.log(cap ? `  in a cgroup of ${CAP_MB} MB` : '  under no cap, since no cgroup can be made');
  try {
    const home = mkdtempSync(join(folder, 'station-'));
    const keep = Object.entries(KEPT_DAYS).map(([kind, days]) => `--keep-${kind}-days=${days}`);
    // As its unit starts it.
    const serve = run(
      SMALL_NODE_OPTIONS,
      'serve',
      ...FREE_PORTS,
      ...keep,
      '--max-radar-mbps=10000',
      `--data-dir=${home}/data`,
    );
    await serve.ready();
    const edge = run([], 'edge', writeConfig(home, { ...MODULE, ingest: await serve.ingestUrl() }));
    await edge.logged('running');
    const week = new Week(serve, edge);
    const pids = running.map(({ child }) => child.pid);
    const days = [];
    for (let day = 0; day < DAYS; day++) {
      const watching = watchMemory(pids);
      for (let hour = 0; hour < 24; hour++) {
        if (hour % 6 === 0) await week.hear(hour === 6 ? wet : dry);
        await week.passHour((atMs) => (hour === 6 && atMs < SHOWER_MS ? wet : dry));
        if (hour % 12 === 11) await week.look();
      }
      await week.download(day % 2 ? 'netcdf' : 'csv', day === 1 ? DAY_MS : 3 * HOUR_MS);
      days.push(watching());
    }
    await eventually(async () => {
      if ((await serve.metric(STORED)) < week.dwells) throw new Error('not all dwells were stored');
    });
    report('dwells stored', await serve.metric(STORED));
    report('days of dwells left by retention', await week.daysOfDwells(), { atMost: KEPT_DAYS.products + 2 });
    report('days with precipitation in the summaries', await week.wetDays(), { atLeast: DAYS });
    report("MB of serve's resident memory at most", familyMbOf([serve.child.pid], 'VmHWM'));
    report("MB of the edge's", familyMbOf([edge.child.pid], 'VmHWM'));
    report("MB of both together, with Node's own pages counted once", Math.max(...days.flat()), {
      atMost: CAP_MB,
    });
    // By the third day everything has been done once.
    report('times as much on the last day as on the third', quantile(days[6], 0.5) / quantile(days[2], 0.5), {
      atMost: 1.1,
    });
  } finally {
    kill();
    await Promise.all(running.map(({ exited }) => exited));
  }
}

async function weatherOf(scene) {
  const sound = moduleSound(scene, SOUND_S, RATE_HZ);
  const samples = new Int16Array(sound.buffer, sound.byteOffset, sound.length / 2);
  const {
    radar,
    detector,
    frequency_hz: frequencyHz,
    elevation_deg: elevationDeg,
    dbz_at_1km: dbzAt1km,
  } = MODULE;
  const description = { radar, detector, frequencyHz, elevationDeg, dbzAt1km, prfHz: RATE_HZ, gateCount: 1 };
  return { sound, spectra: await collect(measureSpectra(pulsesOf(samples, description))) };
}

/** The station's clock, and what happens by it. */
class Week {
  dwells = 0;
  startMs = Date.now();
  aheadMs = 0;
  nextMs = 0;
  heardFrames = 0;

  constructor(serve, edge) {
    Object.assign(this, { serve, edge });
    edge.child.stdin.on('error', () => undefined).write(soundHeader(RATE_HZ));
  }

  get nowMs() {
    return Date.now() + this.aheadMs;
  }

  async hear({ sound, spectra }) {
    this.edge.child.stdin.write(sound);
    this.heardFrames += SOUND_S * RATE_HZ;
    await eventually(async () => {
      if ((await this.edge.metric('gorelik_edge_sent_pulses_total')) < this.heardFrames)
        throw new Error(`the edge has not sent its sound:\n${this.edge.log.join('\n')}`);
    });
    this.dwells += spectra.length;
    this.nextMs = this.nowMs + 1000 * SOUND_S;
  }

  async passHour(weatherAt) {
    const to = await this.serve.ingestUrl();
    for (const { child } of [this.serve, this.edge]) child.kill('SIGUSR2');
    this.aheadMs += HOUR_MS;
    const stream = `hour-${this.aheadMs / HOUR_MS}`;
    const endMs = this.nowMs - DWELL_MS;
    for (let at = 0; this.nextMs < endMs; at++, this.nextMs += DWELL_MS) {
      if (at * DWELL_MS >= 60_000 * MINUTES && MINUTES < 60) continue;
      const { spectra } = weatherAt(at * DWELL_MS);
      const message = spectra[at % spectra.length];
      const place = { stream, firstPulse: at * message.dwell.pulseSpan, timeUs: 1000 * this.nextMs };
      await postToIngest(to, parcelOfDwell({ ...message, dwell: { ...message.dwell, ...place } }));
      this.dwells++;
    }
  }

  /** What the console's page asks for, with a day's view and a week's. */
  async look() {
    for (const route of ['', 'api/v1/radars', 'api/v1/status', 'api/v1/recent', 'api/v1/alerts'])
      await this.get(route);
    for (const lengthMs of [DAY_MS, 7 * DAY_MS])
      for (const route of ['overview', 'amounts', 'total', 'events'])
        await this.get(`api/v1/${route}`, this.period(this.nowMs - lengthMs, lengthMs));
  }

  download(format, lengthMs) {
    return this.get('api/v1/download', { ...this.period(this.nowMs - lengthMs, lengthMs), format });
  }

  async daysOfDwells() {
    return (await this.eachDay('api/v1/rows')).filter(({ rows }) => rows.length > 0).length;
  }

  async wetDays() {
    return (await this.eachDay('api/v1/total')).filter(({ total_mm }) => total_mm > 0).length;
  }

  eachDay(route) {
    const periods = Array.from({ length: DAYS }, (_, day) =>
      this.period(this.startMs + day * DAY_MS, DAY_MS),
    );
    return Promise.all(periods.map(async (period) => JSON.parse(await this.get(route, period))));
  }

  period(fromMs, lengthMs) {
    const [from, to] = [fromMs, fromMs + lengthMs].map((ms) => new Date(ms).toISOString());
    return { radar: MODULE.radar, from, to };
  }

  async get(route, query = {}) {
    const { url } = await this.serve.logged('the console is listening');
    const response = await fetch(`${url}/${route}?${new URLSearchParams(query)}`);
    const text = await response.text();
    if (!response.ok) throw new Error(`${route} answered ${response.status}: ${text}`);
    return text;
  }
}
