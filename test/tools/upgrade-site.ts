// A radar site for the upgrade tests: a recording that grows, its edge, and someone who gets the alerts.
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { freePorts } from '../../infra/free-ports.js';
import { runTool } from '../../infra/run-tool.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { writeConfig } from '../support/edge.js';
import { eventually, scratchFolder, start } from '../support/processes.js';
import { profilesOf, rain, settingsOf, snow, START_US } from '../support/radar.js';
import { startReceiver } from '../support/receiver.js';

export const RADAR = 'pass';
export const DWELL_PULSES = 8192;
const DWELL_S = DWELL_PULSES / 2000;

/** Rain, then snow for the dwells in `snowy`, then rain. The release itself makes the token. */
export async function createSite(releaseBin, { dwells, snowy: [firstSnow, firstRain] }) {
  const folder = scratchFolder(onTestFinished);
  const scene = {
    settings: settingsOf({ detector: 'log', gateCount: 2, dwellPulses: DWELL_PULSES, dbzAt1km: 25 }),
    volumeAt: ({ timeS }) => ({
      precipitation: [timeS >= firstSnow * DWELL_S && timeS < firstRain * DWELL_S ? snow(3000) : rain()],
      referencePower: 400,
      turbulenceMps: 0.15,
    }),
  };
  const pulses = (dwells + 1) * DWELL_PULSES;
  const blocks = [...simulate(scene, { pulses, method: 'spectral', radar: RADAR, startUs: START_US })];
  const samples = Buffer.concat(blocks.map((block) => block.samples));
  const stem = join(folder, 'recordings', RADAR);
  mkdirSync(join(folder, 'recordings'));
  await writeSigmf(stem, blocks, 'rain, snow and rain');
  // An edge holds back the last pulse of a growing file, so the file is always one ahead.
  const bytesOf = (recorded) => ((recorded + 1) * samples.length) / pulses;
  writeFileSync(`${stem}.sigmf-data`, samples.subarray(0, bytesOf(0)));

  const receiver = await startReceiver();
  onTestFinished(() => void receiver.close());

  const [alerts, tokens, token] = ['alerts.yaml', 'tokens.json', 'token'].map((name) => join(folder, name));
  const rules = [{ name: 'snow', when: 'phase_change', hold_s: 0, clear_s: 0 }];
  const receivers = [{ name: 'hook', type: 'webhook', url: receiver.url }];
  writeFileSync(alerts, stringify({ rules, receivers }));
  await runTool(process.execPath, [releaseBin, 'token', 'add', RADAR, '--tokens', tokens, '--output', token]);
  const [port] = await freePorts(1);
  const edgeFile = writeConfig(folder, {
    radar: RADAR,
    ingest: `http://127.0.0.1:${port}`,
    source: { type: 'folder', path: 'recordings', settle_s: 3600 },
    token_file: token,
    metrics_port: 0,
  });

  const run = (args, bin) => {
    const running = start(args, {}, bin);
    onTestFinished(() => running.stop('SIGKILL'));
    return running;
  };
  const flags = ['--port', `${port}`, '--metrics-port', '0', '--tokens', tokens, '--alerts', alerts];
  let edge, recordedBeforeEdge;
  const site = {
    folder,
    receiver,
    delivered: () => receiver.posts.map(({ body }) => body.state),
    recordedPulses: 0,
    /** What today's code makes of the whole recording. */
    profiles: (await profilesOf(blocks)).slice(0, dwells),
    /** `bin` is today's unless it is given. */
    serve: (args, bin) => run([...args, ...flags, '--silence-s', '3600'], bin),
    async startEdge(bin) {
      if (edge) expect(await edge.stop()).toBe(0);
      [edge, recordedBeforeEdge] = [run(['edge', edgeFile], bin), site.recordedPulses];
      return edge;
    },
    /** Resolves once the edge has spooled these dwells, and has read nothing twice. */
    async record(count) {
      const from = bytesOf(site.recordedPulses);
      site.recordedPulses += count * DWELL_PULSES;
      appendFileSync(`${stem}.sigmf-data`, samples.subarray(from, bytesOf(site.recordedPulses)));
      await eventually(async () =>
        expect(await edge.metric('gorelik_edge_spooled_pulses_total')).toBe(
          site.recordedPulses - recordedBeforeEdge,
        ),
      );
    },
    spoolBytes: () => edge.metric('gorelik_edge_spool_bytes'),
    sent: () => eventually(async () => expect(await site.spoolBytes()).toBe(0)),
  };
  return site;
}
