// A site that was stopped amid its work, as the real commands left it: settings, spools and a journal.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { formatTokens } from '../../services/ingest/tokens.js';
import { openDatabase } from '../../shared/database/open.js';
import { silence } from '../../shared/database/controls.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { formatReceiverFile } from '../../shared/inputs/radar/receiver-file.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { mrr2Record } from '../support/mrr.js';
import { eventually, launch, start } from '../support/processes.js';
import { rain, settingsOf, START_US } from '../support/radar.js';
import { startReceiver } from '../support/receiver.js';

export const DWELL_PULSES = 4096;
export const DWELLS = 6;
/** Of the radar `pulses`, whose next dwell is half in the journal and half in the spool. */
export const STORED_DWELLS = 3;
export const STATION_C = 7;
/** Each has a spool of another kind. */
export const EDGES = ['pulses', 'dwells', 'records'];

/** Runs the site's `serve`, with its alerts going to `receiverUrl`. */
export function serveSite(site, receiverUrl) {
  writeFileSync(join(site, 'hook.url'), receiverUrl);
  const [data, tokens, alerts] = ['data', 'tokens.json', 'alerts.yaml'].map((name) => join(site, name));
  return launch('serve', '--data-dir', data, '--tokens', tokens, '--alerts', alerts);
}

export function startEdge(site, radar, ingestUrl) {
  const path = join(site, `${radar}.yaml`);
  writeFileSync(path, readFileSync(path, 'utf8').replace(/^ingest: .*$/m, `ingest: ${ingestUrl}`));
  return start(['edge', path]);
}

export async function freezeSite(site) {
  const { dataFile, samples, settings } = await writeRecordings(site);
  writeSettings(site, settings);
  const receiver = Object.assign(await startReceiver(), { status: 503 });
  const running = [serveSite(site, receiver.url)];
  const [server] = running;
  const reaches = (process, metric, least) =>
    eventually(async () => assert((await process.metric(metric)) >= least, process.log.join('\n')));
  try {
    await server.ready();
    const ingestUrl = await server.ingestUrl();
    const reading = { radar: 'records', time: '2026-01-15T12:00:00Z', temperature_c: STATION_C };
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${tokenOf('records')}` };
    assert(
      (await fetch(`${ingestUrl}/v1/weather`, { method: 'POST', headers, body: JSON.stringify(reading) })).ok,
    );

    const sentPulses = (STORED_DWELLS + 0.5) * DWELL_PULSES;
    // An edge holds back the last pulse of a growing file, so the file is always one ahead.
    const pulseBytes = samples.length / (DWELLS * DWELL_PULSES);
    const sentBytes = (sentPulses + 1) * pulseBytes;
    truncateSync(dataFile, sentBytes);
    running.push(startEdge(site, 'pulses', ingestUrl));
    await reaches(running[1], 'gorelik_edge_sent_pulses_total', sentPulses);
    await reaches(server, 'gorelik_alert_deliveries_total{receiver="hook",outcome="failed"}', 1);
    await reaches(server, 'gorelik_messages_produced_total{service="ingest",topic="edges"}', 1);
    assert.equal(await server.stop(), 0);

    const database = await openDatabase({ folder: join(site, 'data') });
    await silence(database, { radar: 'pulses', rule: 'other', duration_s: 3600, reason: 'frozen' });
    await database.close();
    running.push(serveSite(site, receiver.url));
    await reaches(running[2], 'gorelik_messages_produced_total{service="storage",topic="controls"}', 1);
    assert.equal(await running[2].stop(), 0);

    appendFileSync(dataFile, Buffer.concat([samples.subarray(sentBytes), Buffer.alloc(pulseBytes)]));
    running.push(startEdge(site, 'dwells', ingestUrl), startEdge(site, 'records', ingestUrl));
    await reaches(running[1], 'gorelik_edge_spooled_pulses_total', DWELLS * DWELL_PULSES);
    await reaches(running[3], 'gorelik_edge_spooled_pulses_total', (DWELLS - 1) * DWELL_PULSES);
    await reaches(running[4], 'gorelik_edge_spooled_pulses_total', 2);
  } finally {
    await Promise.all(running.map((each) => each.stop()));
    receiver.close();
  }
  // The database is too large to keep as files. database.json stands for it.
  for (const name of readdirSync(join(site, 'data')).filter((each) => each !== 'journal'))
    rmSync(join(site, 'data', name), { recursive: true });
}

const tokenOf = (radar) => `gorelik_0000000${EDGES.indexOf(radar)}_${'0'.repeat(64)}`;

async function writeRecordings(site) {
  for (const radar of EDGES) mkdirSync(join(site, 'recordings', radar), { recursive: true });
  const stemOf = (radar) => join(site, 'recordings', radar, 'rain');
  const settings = settingsOf({
    detector: 'log',
    // An edge begins a growing file only at 64 KiB.
    gateCount: 3,
    dwellPulses: DWELL_PULSES,
    windowPulses: 128,
    dbzAt1km: 30,
  });
  const scene = { settings, volumeAt: () => ({ precipitation: [rain()], referencePower: 400 }) };
  const blocks = [
    ...simulate(scene, { pulses: DWELLS * DWELL_PULSES, method: 'spectral', startUs: START_US }),
  ];
  for (const radar of ['pulses', 'dwells']) await writeSigmf(stemOf(radar), blocks, 'simulated rain');
  writeFileSync(
    `${stemOf('records')}.raw`,
    [0, 10].map((second) => `${mrr2Record(second).join('\n')}\n`).join(''),
  );
  const samples = Buffer.concat(blocks.map((block) => block.samples));
  return { dataFile: `${stemOf('pulses')}.sigmf-data`, samples, settings };
}

function writeSettings(site, { zeroCounts, dbPerCount }) {
  const write = (name, text) => writeFileSync(join(site, name), text);
  const counts = [0, 2048, 4095];
  const law = {
    counts,
    decibels: counts.map((each) => (each - zeroCounts) * dbPerCount),
    samplesAveraged: 1,
  };
  write('receiver.json', formatReceiverFile({ receiver: law, dbzAt1km: 30 }, { source: 'simulated' }));
  write('station.csv', `time,temperature_c,relative_humidity_pct\n2026-01-15T12:00:00Z,${STATION_C},90\n`);
  const own = {
    pulses: { receiver: 'receiver.json', weather: 'station.csv', report_s: 2 },
    dwells: { send: 'spectra', weather: 'station.csv' },
  };
  for (const radar of EDGES) {
    write(`${radar}.token`, tokenOf(radar));
    const edge = {
      radar,
      ingest: 'http://127.0.0.1:8710',
      source: { type: 'folder', path: `recordings/${radar}`, settle_s: radar === 'pulses' ? 3600 : 0.1 },
      spool: { folder: `spools/${radar}` },
      token_file: `${radar}.token`,
      metrics_port: 0,
    };
    write(`${radar}.yaml`, stringify({ ...edge, ...own[radar] }));
  }
  const tokens = EDGES.map((radar) => ({
    radar,
    id: tokenOf(radar).split('_')[1],
    sha256: createHash('sha256').update(tokenOf(radar)).digest('hex'),
    created: '2026-01-15T12:00:00.000Z',
  }));
  write('tokens.json', formatTokens(tokens));
  const rules = [{ name: 'wet', when: 'rain_rate', above: 0.01, hold_s: 0, radars: ['pulses'] }];
  write(
    'alerts.yaml',
    stringify({ rules, receivers: [{ name: 'hook', type: 'webhook', url_file: 'hook.url' }] }),
  );
}
