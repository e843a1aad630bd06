// What a year of running brings. Each trial gives what a clean run stored and told, and what the troubled one did.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Spool } from '../../services/edge/spool.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { STAGES } from '../../shared/pipeline/stages.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { formatTime } from '../../shared/system/time.js';
import { dry, ECHOES, recordOf, shallow, stratiform } from '../support/column.js';
import { edgeContext } from '../support/context.js';
import { RADAR, writeConfig } from '../support/edge.js';
import { eventually, FREE_PORTS, scratchFolder, start } from '../support/processes.js';
import { cut, START_US } from '../support/radar.js';
import { produce } from '../support/topics.js';
import { startSite, WITH_WRONG_CLOCK } from './site.js';
import { storedRows } from './stored.js';
import { cleanRun, send, writeRules } from './trials.js';
import { fadingLayer } from './weather.js';

const DAY_US = 86_400e6;
const TRUE_DAY = formatTime(START_US).slice(0, 10);

/** A live radar in three blocks to a dwell, but for some dwells that it has `lost`, and an instrument's `records`. */
export function yearOf({ dwells, hours }) {
  const parts = fadingLayer('ridge', dwells, 1);
  const whole = {
    ...parts[0],
    stream: 'live-1',
    last: true,
    samples: Buffer.concat(parts.map(({ samples }) => samples)),
  };
  const { dwellPulses } = whole.settings;
  const starts = Array.from({ length: pulseCountOf(whole) / dwellPulses }, (_, dwell) => dwell * dwellPulses);
  const all = cut(whole, starts.flatMap((pulse) => [pulse, pulse + 1000, pulse + 3000]).slice(1));
  const lostAt = 3 * Math.floor(dwells / 3);
  const weathers = [
    stratiform(1500),
    shallow(ECHOES.faint),
    stratiform(700),
    shallow(ECHOES.snow, 2000),
    dry,
  ];
  const count = 360 * hours;
  return {
    live: all.toSpliced(lostAt, 9),
    lostAt,
    lost: all.slice(lostAt, lostAt + 9),
    recording: parts,
    records: Array.from({ length: count }, (_, at) =>
      recordOf(10 * at, weathers[Math.floor((weathers.length * at) / count)]),
    ),
  };
}

/** Without Kafka, and only once. */
function cleanOf(year, servers) {
  return (year.clean ??= startSite({ ...servers, brokers: undefined }).then(async (site) => {
    await send([...year.live, ...year.records], site.ingestUrl);
    const lines = await site.outcome();
    for (const start of ['told ridge snow', 'told test snow', 'told test wet', 'amounts_by_kind test'])
      assert.ok(
        lines.some((line) => line.startsWith(start)),
        `the clean run has no ${start}`,
      );
    return lines;
  }));
}

/** `trouble` must send all that the clean run had. What it adds must be of other days. */
const trialOf = (trouble) => async (year, servers) => {
  const clean = await cleanOf(year, servers);
  const site = await startSite(servers);
  await trouble(year, site, { clean, onEnd: servers.onEnd });
  const isOfOtherDay = (line) => !/^(alerts|told|radars) /.test(line) && !line.includes(TRUE_DAY);
  return [clean, (await site.outcome(clean)).filter((line) => clean.includes(line) || !isOfOtherDay(line))];
};

const aheadUs = (days) => 1000 * Date.now() + days * DAY_US;
const halvesOf = (items) => [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];

/** An edge's clock, single records and the server's own clock go wrong, and an old recording is sent for the live radar. */
async function clocks({ live, lostAt, lost, recording, records }, site) {
  const old = recording
    .slice(0, 36)
    .map((block, index) => ({ ...block, clockTimeUs: START_US - 7 * DAY_US, last: index === 35 }));
  const clockTimeUs = aheadUs(365);
  const misdated = lost.map((block) => ({ ...block, clockTimeUs }));
  const blocks = live.toSpliced(lostAt, 0, ...misdated);
  await send(
    blocks.flatMap((block, index) => [block, ...old.slice(index, index + 1)]),
    site.ingestUrl,
  );

  const strays = [aheadUs(365), aheadUs(7), 3600e6, START_US - 365 * DAY_US];
  const [first, second] = halvesOf(records);
  const everyCount = Math.floor(first.length / (strays.length + 1));
  const mixed = first.flatMap((record, index) => {
    const timeUs = index % everyCount === 0 ? strays[index / everyCount - 1] : undefined;
    return timeUs ? [{ ...record, timeUs }, record] : [record];
  });
  await send(mixed, site.ingestUrl);
  for (const part of halvesOf(second)) {
    site.server.child.kill('SIGUSR2');
    await sleep(2500);
    await send(part, site.ingestUrl);
  }
}

/** Every alert must be told while the database is down, although the server is killed meanwhile. */
async function outage({ live, records }, site, { clean }) {
  const [[before, during], [early, late]] = [live, records].map(halvesOf);
  await send(before, site.ingestUrl);
  site.link.cut();
  await send([...during, ...early], site.ingestUrl);
  await site.kill();
  await send(late, site.ingestUrl);
  await eventually(() =>
    assert.deepEqual(
      site.told(),
      clean.filter((line) => line.startsWith('told ')),
    ),
  );
  assert.equal((await site.server.probe('/readyz')).status, 503);
  site.link.restore();
}

/** A real edge sends the hours in its spool as fast as it can, beside a live radar, and is killed halfway. */
async function backlog({ live, records }, site, { onEnd }) {
  const folder = scratchFolder(onEnd);
  const spool = new Spool(join(folder, 'gorelik-spool'), { maxBytes: 1e9, whenFull: 'wait' }, edgeContext());
  for (const record of records) await spool.add(toParcel(record), new AbortController().signal);
  const source = { source: { type: 'stdin' }, frames: { sample_format: 'u8', gates: 1 } };
  const config = writeConfig(folder, { ...RADAR, ...source, radar: 'test', ingest: await site.ingestUrl() });
  let edge = start(['edge', config]);
  onEnd(() => edge.stop('SIGKILL'));
  const sending = send(live, site.ingestUrl);
  await eventually(async () =>
    assert.ok((await edge.metric('gorelik_edge_sent_pulses_total')) > records.length / 2, 'not halfway'),
  );
  await edge.stop('SIGKILL');
  edge = start(['edge', config]);
  edge.child.stdin.end();
  await sending;
  assert.equal(await edge.exited, 0);
}

/** Every topic gets messages that cannot be read, under the keys of real radars and amid their dwells. */
async function unreadable({ live, records }, site) {
  const [[before, after], [early, late]] = [live, records].map(halvesOf);
  await send([...before, after[0], ...early], site.ingestUrl);
  const halfBlock = TOPICS.pulses.encode(after[1]).subarray(0, 5000);
  const poison = [
    { key: 'ridge', value: halfBlock },
    { key: 'test', value: Buffer.from('c301010203040506070800', 'hex') },
    { key: null, value: null },
  ];
  for (const { name } of Object.values(TOPICS))
    for (const message of poison) await produce(site.brokers, `${site.prefix}.${name}`, message);
  // Besides the stages, alerting reads profiles and winds, and storage those, alerts and gauges.
  const letters = poison.length * (STAGES.length + 6);
  await eventually(async () => assert.equal(await site.server.metric('gorelik_dead_letters_total'), letters));
  await site.kill();
  await send([...after.slice(1), ...late], site.ingestUrl);
}

export const YEAR_TRIALS = Object.fromEntries(
  Object.entries({ clocks, outage, backlog, unreadable }).map(([name, trouble]) => [name, trialOf(trouble)]),
);

/** A server with its own database starts with its clock a year ahead, at which all that it has would expire. */
export async function bootAhead({ live }, onEnd) {
  const folder = scratchFolder(onEnd);
  const clean = await cleanRun(live, folder);
  const server = start(['serve', '--data-dir', folder, '--alerts', writeRules(folder), ...FREE_PORTS], {
    ...WITH_WRONG_CLOCK,
    CLOCK_IS_WRONG: '1',
  });
  onEnd(() => server.stop('SIGKILL'));
  await eventually(() => assert.match(server.log.join('\n'), /nothing expires/));
  assert.equal(await server.stop(), 0);
  return [clean, await storedRows({ folder })];
}
