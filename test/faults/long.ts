// The long version of the fault tests: `npm run faults -- SEED TRIAL...`, where a TRIAL is one of those at the end.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { createDatabase } from '../support/database.js';
import { canMount, mountDisk } from '../support/disk.js';
import { eventually, launch, scratchFolder } from '../support/processes.js';
import { findKafka, findPostgres } from '../support/servers.js';
import { startServices, startThreeBrokers } from './cluster.js';
import { differences, storedRows } from './stored.js';
import { cleanRun, sendUnderFaults, stopWhenIdle, twoRadars, writeRules } from './trials.js';
import { bootAhead, YEAR_TRIALS, yearOf } from './year.js';

const FAULTS = 27;
const POWER_CUTS = 6;
const SILENCE_S = 15;
const [seed = '1', ...chosen] = process.argv.slice(2);
const blocks = twoRadars(60);
const cleanUps = [];
const onEnd = (cleanUp) => cleanUps.unshift(cleanUp);
const pick = (choices, count) =>
  fc.sample(fc.noBias(fc.constantFrom(...choices)), { seed: Number(seed), numRuns: count });
const signals = pick(['SIGKILL', 'SIGKILL', 'SIGTERM'], FAULTS);

/** `faults` are given what stops `serve`, and it is started again after each. */
async function serveTrial(dataDir, faults) {
  const rules = writeRules(scratchFolder(onEnd));
  const start = () => launch('serve', '--data-dir', dataDir(), '--alerts', rules);
  let server = start();
  onEnd(() => server.stop('SIGKILL'));
  await server.ready();
  const restarts = faults.map((fault) => async () => {
    await fault(server.stop);
    await (server = start()).ready();
  });
  await sendUnderFaults(blocks, () => server.ingestUrl(), restarts, Number(seed));
  await stopWhenIdle(server);
  return [await cleanRun(blocks, scratchFolder(onEnd)), await storedRows({ folder: dataDir() })];
}

function serve() {
  const folder = scratchFolder(onEnd);
  return serveTrial(
    () => folder,
    signals.map((signal) => (stop) => stop(signal)),
  );
}

/** A copy of a loop device's file holds only what its file system has really written, as a disk does after a power cut. */
function power() {
  const folder = scratchFolder(onEnd);
  const [image, copy] = [join(folder, 'disk'), join(folder, 'copy')];
  execFileSync('mkfs.ext4', ['-q', image, '300m']);
  const mount = () => mountDisk('-o', 'loop,commit=600', image);
  let disk = mount();
  onEnd(() => disk.remove());
  mkdirSync(join(disk.folder, 'data'));
  const cut = async (stop) => {
    await stop('SIGKILL');
    execFileSync('cp', ['--sparse=always', image, copy]);
    disk.remove();
    renameSync(copy, image);
    disk = mount();
  };
  return serveTrial(() => join(disk.folder, 'data'), Array(POWER_CUTS).fill(cut));
}

async function kafka() {
  const postgres = await findPostgres();
  onEnd(() => postgres.stop?.());
  const [reference, database] = await Promise.all([0, 1].map(() => createDatabase(postgres.address)));
  onEnd(() => Promise.all([reference.drop(), database.drop()]));
  const folder = scratchFolder(onEnd);
  const clean = await cleanRun(blocks, folder, reference.url);
  const brokers = await startThreeBrokers();
  onEnd(() => Promise.all(brokers.map((broker) => broker.stop())));
  const services = startServices([
    ...['--brokers', brokers.map(({ address }) => address).join(), '--partitions', '3'],
    ...['--database-url', database.url, '--alerts', writeRules(folder), '--silence-s', `${SILENCE_S}`],
  ]);
  onEnd(() => services.stop('SIGKILL'));
  await services.ready();

  const waitsS = [];
  const faults = pick(SERVICE_NAMES, FAULTS).map((name, index) => async () => {
    const startMs = Date.now();
    await services.restart(name, signals[index]);
    if (signals[index] === 'SIGKILL' && name !== 'ingest') waitsS.push((Date.now() - startMs) / 1000);
  });
  const outlast = () => sleep(1000 * (SILENCE_S + 10));
  faults.splice(5, 0, () => brokers[1].restart());
  faults.splice(10, 0, () => services.restart('ingest', 'SIGKILL', outlast));
  faults.splice(15, 0, async () => {
    await Promise.all(brokers.map((broker) => broker.kill()));
    await outlast();
    await Promise.all(brokers.map((broker) => broker.restart()));
    await services.ready();
  });
  faults.splice(25, 0, () => brokers[2].stop());
  await sendUnderFaults(blocks, services.ingestUrl, faults, Number(seed));
  console.log(`kafka: a killed stage's radars waited ${Math.min(...waitsS)} to ${Math.max(...waitsS)} s`);
  await eventually(async () => {
    await services.idle();
    assert.deepEqual(differences(clean, await storedRows(database)).missing, []);
  }).catch(() => undefined);
  return [clean, await storedRows(database)];
}

const year = yearOf({ dwells: 60, hours: 3 });

/** One of the year's trials, without Kafka and with. */
function bothWays(name) {
  const run = (findBrokers) => async () => {
    const servers = await Promise.all([findPostgres(), findBrokers?.()]);
    onEnd(() => Promise.all(servers.map((server) => server?.stop?.())));
    return YEAR_TRIALS[name](year, { postgres: servers[0].address, brokers: servers[1]?.address, onEnd });
  };
  return { ...(name !== 'unreadable' && { [name]: run() }), [`${name}-kafka`]: run(findKafka) };
}

const trials = Object.assign(
  { serve, power, kafka, boot: () => bootAhead(year, onEnd) },
  ...Object.keys(YEAR_TRIALS).map(bothWays),
);
const unknown = chosen.find((name) => !(name in trials));
assert.ok(/^\d+$/.test(seed) && !unknown, `give a seed, and then any of ${Object.keys(trials).join(', ')}`);

for (const [mode, trial] of Object.entries(trials)) {
  if (chosen.length > 0 && !chosen.includes(mode)) continue;
  if (mode === 'power' && !canMount()) {
    console.log('power: LEFT OUT, because it needs root on Linux');
    continue;
  }
  const startMs = performance.now();
  try {
    const [clean, faulty] = await trial();
    const { missing, extra } = differences(clean, faulty);
    console.log(
      `${mode}: of ${clean.length} rows, ${missing.length} are missing or changed; ${extra.length} are extra (${Math.round((performance.now() - startMs) / 1000)} s)`,
    );
    for (const line of missing) console.log(`- ${line}`);
    for (const line of extra) console.log(`+ ${line}`);
    if (missing.length + extra.length > 0) process.exitCode = 1;
  } finally {
    for (const cleanUp of cleanUps.splice(0)) await cleanUp();
  }
}
