// A site that was stopped amid its work, as the real commands left it: settings, spools and a journal.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { freePorts } from '../../infra/free-ports.js';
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
/** Of the radar `scans`, whose last is half in the journal and half in the spool. The others wait for storage. */
export const SCAN = { count: 4, pulses: 4000, sectors: 4 };
/** Each has a spool of another kind. Two that send spectra read the recording of one that sends pulses. */
const EDGES = {
  pulses: { recording: 'pulses', receiver: 'receiver.json', weather: 'station.csv', report_s: 2 },
  dwells: { recording: 'pulses', send: 'spectra', weather: 'station.csv' },
  records: { recording: 'records' },
  scans: { recording: 'scans', weather: 'station.csv' },
  sectors: { recording: 'scans', send: 'spectra', weather: 'station.csv' },
};

/** Runs the site's `serve`, with its alerts going to `receiverUrl`. */
export function serveSite(site, receiverUrl, ...flags) {
  writeFileSync(join(site, 'hook.url'), receiverUrl);
  const [data, tokens, alerts] = ['data', 'tokens.json', 'alerts.yaml'].map((name) => join(site, name));
  return launch('serve', '--data-dir', data, '--tokens', tokens, '--alerts', alerts, ...flags);
}

export function startEdge(site, radar, ingestUrl) {
  const path = join(site, `${radar}.yaml`);
  writeFileSync(path, readFileSync(path, 'utf8').replace(/^ingest: .*$/m, `ingest: ${ingestUrl}`));
  return start(['edge', path]);
}

export async function freezeSite(site) {
  const pulses = await writeRecording(site, 'pulses', DWELLS * DWELL_PULSES, { dwellPulses: DWELL_PULSES });
  const scans = await writeRecording(site, 'scans', SCAN.count * SCAN.pulses, {
    dwellPulses: SCAN.pulses,
    sectorDeg: 360 / SCAN.sectors,
    rotationDps: 360,
    elevationDeg: 4,
  });
  writeSettings(site, pulses.settings);
  const receiver = Object.assign(await startReceiver(), { status: 503 });
  const running = [];
  const run = (process) => (running.push(process), process);
  const reaches = (process, metric, least) =>
    eventually(async () =>
      assert((await process.metric(metric)) >= least, `${metric}\n${process.log.join('\n')}`),
    );
  const hasWritten = (server, service, topic, least = 1) =>
    reaches(server, `gorelik_messages_produced_total{service="${service}",topic="${topic}"}`, least);
  const sendPart = async (radar, recording, count, ingestUrl) => {
    recording.growTo(count);
    const edge = run(startEdge(site, radar, ingestUrl));
    await reaches(edge, 'gorelik_edge_sent_pulses_total', count);
    return edge;
  };
  try {
    const first = run(serveSite(site, receiver.url));
    await first.ready();
    const ingestUrl = await first.ingestUrl();
    const reading = { radar: 'records', time: '2026-01-15T12:00:00Z', temperature_c: STATION_C };
    const headers = { 'content-type': 'application/json', authorization: `Bearer ${tokenOf('records')}` };
    assert(
      (await fetch(`${ingestUrl}/v1/weather`, { method: 'POST', headers, body: JSON.stringify(reading) })).ok,
    );
    const staring = await sendPart('pulses', pulses, (STORED_DWELLS + 0.5) * DWELL_PULSES, ingestUrl);
    await reaches(first, 'gorelik_alert_deliveries_total{receiver="hook",outcome="failed"}', 1);
    await hasWritten(first, 'ingest', 'edges');
    await hasWritten(first, 'storage', 'calibrations');
    assert.equal(await first.stop(), 0);

    const database = await openDatabase({ folder: join(site, 'data') });
    await silence(database, { radar: 'pulses', rule: 'other', duration_s: 3600, reason: 'frozen' });
    await database.close();
    const second = run(serveSite(site, receiver.url));
    await hasWritten(second, 'storage', 'controls');
    assert.equal(await second.stop(), 0);

    // With its database down, it keeps the results in a backlog.
    const [closedPort] = await freePorts(1);
    const third = run(
      serveSite(site, receiver.url, '--database-url', `postgres://127.0.0.1:${closedPort}/down`),
    );
    const turning = await sendPart('scans', scans, (SCAN.count - 0.5) * SCAN.pulses, await third.ingestUrl());
    await hasWritten(third, 'wind', 'winds', SCAN.count - 1);
    assert.equal(await third.stop(), 0);

    for (const [recording, edge, spectraRadar] of [
      [pulses, staring, 'dwells'],
      [scans, turning, 'sectors'],
    ]) {
      recording.growTo(recording.count);
      for (const each of [edge, run(startEdge(site, spectraRadar, ingestUrl))])
        await reaches(each, 'gorelik_edge_spooled_pulses_total', recording.count);
    }
    await reaches(run(startEdge(site, 'records', ingestUrl)), 'gorelik_edge_spooled_pulses_total', 2);
  } finally {
    await Promise.all(running.map((each) => each.stop()));
    receiver.close();
  }
  // The database is too large to keep as files. database.json stands for it.
  for (const name of readdirSync(join(site, 'data')).filter((each) => each !== 'journal'))
    rmSync(join(site, 'data', name), { recursive: true });
}

const tokenOf = (radar) => `gorelik_0000000${Object.keys(EDGES).indexOf(radar)}_${'0'.repeat(64)}`;

/** It begins empty. */
async function writeRecording(site, name, count, stated) {
  mkdirSync(join(site, 'recordings', name), { recursive: true });
  const stem = join(site, 'recordings', name, 'rain');
  // An edge begins a growing file only at 64 KiB.
  const settings = settingsOf({ detector: 'log', gateCount: 3, windowPulses: 128, dbzAt1km: 30 });
  const scene = {
    settings: { ...settings, ...stated },
    volumeAt: () => ({ precipitation: [rain()], referencePower: 400 }),
  };
  const blocks = [...simulate(scene, { pulses: count + 1, method: 'spectral', startUs: START_US })];
  await writeSigmf(stem, blocks, 'simulated rain');
  const file = `${stem}.sigmf-data`;
  const samples = readFileSync(file);
  truncateSync(file);
  // An edge holds back the last pulse of a growing file, so the file is always one ahead.
  const growTo = (pulses) =>
    appendFileSync(
      file,
      samples.subarray(statSync(file).size, ((pulses + 1) * samples.length) / (count + 1)),
    );
  return { settings, count, growTo };
}

function writeSettings(site, { zeroCounts, dbPerCount }) {
  const write = (name, text) => writeFileSync(join(site, name), text);
  mkdirSync(join(site, 'recordings', 'records'));
  write(
    'recordings/records/rain.raw',
    [0, 10].map((second) => `${mrr2Record(second).join('\n')}\n`).join(''),
  );
  const counts = [0, 2048, 4095];
  const law = {
    counts,
    decibels: counts.map((each) => (each - zeroCounts) * dbPerCount),
    samplesAveraged: 1,
  };
  write('receiver.json', formatReceiverFile({ receiver: law, dbzAt1km: 30 }, { source: 'simulated' }));
  const rows = ['11:50', '12:00'].map((time) => `2026-01-15T${time}:00Z,${STATION_C},90,0.2\n`);
  write('station.csv', `time,temperature_c,relative_humidity_pct,rain_mm\n${rows.join('')}`);
  for (const [radar, { recording, ...own }] of Object.entries(EDGES)) {
    write(`${radar}.token`, tokenOf(radar));
    const edge = {
      radar,
      ingest: 'http://127.0.0.1:8710',
      source: { type: 'folder', path: `recordings/${recording}`, settle_s: radar === 'records' ? 0.1 : 3600 },
      spool: { folder: `spools/${radar}` },
      token_file: `${radar}.token`,
      metrics_port: 0,
    };
    write(`${radar}.yaml`, stringify({ ...edge, ...own }));
  }
  const tokens = Object.keys(EDGES).map((radar) => ({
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
