// What the fault tests and `npm run faults` share: two radars that send while something is done to gorelik.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { eventually, launch } from '../support/processes.js';
import { storedRows } from './stored.js';
import { fadingLayer } from './weather.js';

export const RULES = [
  { name: 'snow', when: 'phase_change', hold_s: 4, clear_s: 4 },
  { name: 'wet', when: 'amount', above: 0.005, period_s: 600 },
];

export function writeRules(folder, rules = RULES) {
  writeFileSync(join(folder, 'alerts.yaml'), JSON.stringify({ rules }));
  return join(folder, 'alerts.yaml');
}

/** Their blocks by turns. Each is in the middle of a dwell when the other ends one. */
export function twoRadars(dwells) {
  const [ridge, valley] = [fadingLayer('ridge', dwells, 1), fadingLayer('valley', dwells, 2)];
  return [
    ...ridge.splice(0, 3),
    ...valley.flatMap((block, index) => [block, ...ridge.slice(index, index + 1)]),
  ];
}

/** As an edge does: each block until it is answered, and then never again. */
export async function send(blocks, ingestUrl) {
  for (const block of blocks) await eventually(async () => postToIngest(await ingestUrl(), toParcel(block)));
}

/** Sends all blocks, and lets each fault strike at a seeded moment while blocks are on their way. */
export async function sendUnderFaults(blocks, ingestUrl, faults, seed) {
  const share = Math.floor(blocks.length / (faults.length + 1));
  const moment = fc.noBias(fc.record({ after: fc.nat(share - 1), delayMs: fc.nat(200) }));
  for (const [index, { after, delayMs }] of fc.sample(moment, { seed, numRuns: faults.length }).entries()) {
    const part = blocks.slice(index * share, (index + 1) * share);
    await send(part.slice(0, after), ingestUrl);
    const striking = sleep(delayMs).then(faults[index]);
    const isOver = striking.then(
      () => true,
      () => true,
    );
    await send(part.slice(after), ingestUrl);
    // Radars that waited for the fault to pass would really be silent, so they repeat their last blocks.
    while (!(await Promise.race([isOver, sleep(500)]))) await send(part.slice(-2), ingestUrl);
    await striking;
  }
  await send(blocks.slice(faults.length * share), ingestUrl);
}

/** What a `serve` that meets no fault stores, in `folder` or at `url`. */
export async function cleanRun(blocks, folder, url) {
  const database = url ? ['--database-url', url] : [];
  const server = launch('serve', '--data-dir', folder, '--alerts', writeRules(folder), ...database);
  try {
    await send(blocks, server.ingestUrl);
    await stopWhenIdle(server);
  } finally {
    await server.stop('SIGKILL');
  }
  return storedRows(url ? { url } : { folder });
}

/** Stops a `serve` without Kafka once it has worked off its journal. */
export async function stopWhenIdle(server) {
  await server.ready();
  await eventually(async () => assert.equal(await server.metric('gorelik_consumer_lag_messages'), 0));
  assert.equal(await server.stop(), 0);
}
