// A site for the upgrade tests: recordings that grow, their edges, and someone who gets the alerts.
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { freePorts } from '../../infra/free-ports.js';
import { runTool } from '../../infra/run-tool.js';
import { withWeather } from '../../library/station.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { writeConfig } from '../support/edge.js';
import { eventually, scratchFolder, start } from '../support/processes.js';
import { profilesOf, rain, settingsOf, snow, START_US } from '../support/radar.js';
import { startReceiver } from '../support/receiver.js';
import { releasedCommand, RELEASES } from '../support/releases.js';

/** Its edge sends pulses. From format 2 on, its thermometer's reading is posted to ingest. */
export const RADAR = 'pass';
/** From format 2 on. Its edge sends spectra and reads a thermometer's file, and its alerts are silenced. */
export const SILENCED_RADAR = 'hill';
export const DWELL_PULSES = 8192;
const DWELL_S = DWELL_PULSES / 2000;
const READING = { time: '2026-01-15T12:00:00Z', temperature_c: 0.25 };

const wholeDwellsIn = (pulses) => Math.floor(pulses / DWELL_PULSES);

/** Rain, then snow for the dwells in `snowy`, then rain, with as much as the release of this format could do. */
export async function createSite(format, { dwells, snowy }) {
  const release = await releasedCommand(RELEASES[format]);
  const runRelease = (...args) => runTool(process.execPath, [release, ...args]);
  const folder = scratchFolder(onTestFinished);
  const radars = format > 1 ? [SILENCED_RADAR, RADAR] : [RADAR];
  const blocks = blocksOf(dwells + 1, snowy);
  const station = [{ timeUs: START_US, temperatureC: READING.temperature_c, relativeHumidityPct: null }];

  const receiver = await startReceiver();
  onTestFinished(() => void receiver.close());
  const [alerts, tokens] = ['alerts.yaml', 'tokens.json'].map((name) => join(folder, name));
  const rules = [{ name: 'snow', when: 'phase_change', hold_s: 0, clear_s: 0 }];
  const receivers = [{ name: 'hook', type: 'webhook', url: receiver.url }];
  writeFileSync(alerts, stringify({ rules, receivers }));

  const [port] = await freePorts(1);
  const ingest = `http://127.0.0.1:${port}`;
  const edges = [];
  for (const radar of radars) {
    edges.push(await createEdge(join(folder, radar), radar, ingest, blocks));
    await runRelease('token', 'add', radar, '--tokens', tokens, '--output', join(folder, radar, 'token'));
  }
  const sumOverEdges = async (metric) =>
    (await Promise.all(edges.map(({ running }) => running.metric(metric)))).reduce((a, b) => a + b);

  const flags = ['--port', `${port}`, '--metrics-port', '0', '--tokens', tokens, '--alerts', alerts];
  const site = {
    format,
    folder,
    release,
    radars,
    receiver,
    temperatureC: format > 1 ? READING.temperature_c : null,
    delivered: () => receiver.posts.map(({ body }) => `${body.radar} ${body.state}`),
    recordedPulses: 0,
    recordedDwells: () => wholeDwellsIn(site.recordedPulses),
    /** What today's code makes of the whole recording. */
    profiles: (await profilesOf(format > 1 ? withWeather(blocks, station) : blocks)).slice(0, dwells),
    /** `bin` is today's unless it is given. */
    serve: (args, bin) => run([...args, ...flags, '--silence-s', '3600'], bin),
    /** Stops those that run first. */
    startEdges: (bin) => Promise.all(edges.map((edge) => edge.start(site.recordedPulses, bin))),
    /** Resolves once the edges have spooled these dwells, and have read nothing twice. */
    async record(count) {
      site.recordedPulses += count * DWELL_PULSES;
      await Promise.all(edges.map((edge) => edge.recordTo(site.recordedPulses)));
    },
    async postReading() {
      if (format === 1) return;
      const token = readFileSync(join(folder, RADAR, 'token'), 'utf8').trim();
      const headers = { 'content-type': 'application/json', authorization: `Bearer ${token}` };
      const body = JSON.stringify({ radar: RADAR, ...READING });
      expect((await fetch(`${ingest}/v1/weather`, { method: 'POST', headers, body })).status).toBe(200);
    },
    /** With the release's own command. Resolves once `storage` has passed it on. */
    async silence(storage, ...databaseFlags) {
      if (format === 1) return;
      await runRelease(
        'radar',
        'silence',
        SILENCED_RADAR,
        '--for',
        '1d',
        '--reason',
        'test',
        ...databaseFlags,
      );
      await eventually(async () =>
        expect(
          await storage.metric('gorelik_messages_produced_total{service="storage",topic="controls"}'),
        ).toBeGreaterThan(0),
      );
    },
    spoolBytes: () => sumOverEdges('gorelik_edge_spool_bytes'),
    lostPulses: () => sumOverEdges('gorelik_edge_lost_pulses_total'),
    sent: () => eventually(async () => expect(await site.spoolBytes()).toBe(0)),
  };
  return site;
}

function blocksOf(dwells, [firstSnow, firstRain]) {
  const scene = {
    settings: settingsOf({ detector: 'log', gateCount: 2, dwellPulses: DWELL_PULSES, dbzAt1km: 25 }),
    volumeAt: ({ timeS }) => ({
      precipitation: [timeS >= firstSnow * DWELL_S && timeS < firstRain * DWELL_S ? snow(3000) : rain()],
      referencePower: 400,
      turbulenceMps: 0.15,
    }),
  };
  const pulses = dwells * DWELL_PULSES;
  return [...simulate(scene, { pulses, method: 'spectral', radar: RADAR, startUs: START_US })];
}

function run(args, bin) {
  const running = start(args, {}, bin);
  onTestFinished(() => running.stop('SIGKILL'));
  return running;
}

async function createEdge(folder, radar, ingest, blocks) {
  const sendsSpectra = radar === SILENCED_RADAR;
  const stem = join(folder, 'recordings', 'weather');
  mkdirSync(join(folder, 'recordings'), { recursive: true });
  await writeSigmf(stem, blocks, 'rain, snow and rain');
  const samples = Buffer.concat(blocks.map((block) => block.samples));
  const pulseBytes = 2 * blocks[0].settings.gateCount;
  // An edge holds back the last pulse of a growing file, so the file is always one ahead.
  let writtenBytes = pulseBytes;
  writeFileSync(`${stem}.sigmf-data`, samples.subarray(0, writtenBytes));

  const rows = [Object.keys(READING), Object.values(READING)];
  writeFileSync(join(folder, 'station.csv'), rows.map((row) => `${row}\n`).join(''));
  const file = writeConfig(folder, {
    radar,
    ingest,
    source: { type: 'folder', path: 'recordings', settle_s: 3600 },
    token_file: 'token',
    metrics_port: 0,
    ...(sendsSpectra && { send: 'spectra', weather: 'station.csv' }),
  });
  const spooledOf = (pulses) => (sendsSpectra ? wholeDwellsIn(pulses) * DWELL_PULSES : pulses);
  let spooledBefore;
  const edge = {
    running: undefined,
    async start(recordedPulses, bin) {
      if (edge.running) expect(await edge.running.stop()).toBe(0);
      spooledBefore = spooledOf(recordedPulses);
      return (edge.running = run(['edge', file], bin));
    },
    async recordTo(pulses) {
      appendFileSync(`${stem}.sigmf-data`, samples.subarray(writtenBytes, (pulses + 1) * pulseBytes));
      writtenBytes = (pulses + 1) * pulseBytes;
      await eventually(async () =>
        expect(await edge.running.metric('gorelik_edge_spooled_pulses_total'), radar).toBe(
          spooledOf(pulses) - spooledBefore,
        ),
      );
    },
  };
  return edge;
}
