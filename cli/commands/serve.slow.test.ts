import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../shared/database/open.js';
import {
  eventually,
  FREE_PORTS,
  gorelik,
  launch,
  parseLines,
  scratchFolder,
} from '../../test/support/processes.js';

function start(command, folder) {
  const server = launch(command, '--data-dir', folder);
  onTestFinished(() => server.stop('SIGKILL'));
  return server;
}

async function query(folder, sql) {
  const database = await openDatabase({ folder });
  return database.transaction((session) => session.query(sql)).finally(() => database.close());
}

test('serve stores what was sent before SIGTERM, and keeps its folder to itself', async () => {
  const folder = scratchFolder(onTestFinished);
  const server = start('serve', folder);
  const file = (
    await gorelik('simulate', 'rain', '--method', 'spectral', '--output', join(folder, 'rain'))
  ).stdout.trim();
  await server.ready();
  expect(await gorelik('serve', '--data-dir', folder, ...FREE_PORTS)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is in use by process'),
  });
  expect((await gorelik('send', file, '--to', await server.ingestUrl())).code).toBe(0);
  expect(await server.stop()).toBe(0);

  const printed = parseLines((await gorelik('process', file)).stdout);
  expect(await query(folder, 'SELECT speed_mps, width_mps, phase FROM gates ORDER BY time, gate')).toEqual(
    printed.map(({ speed_mps, width_mps, phase }) => ({ speed_mps, width_mps, phase })),
  );
});

test('the demo reports three simulated radars, and goes on after SIGKILL without going back in time', async () => {
  const folder = scratchFolder(onTestFinished);
  const demo = start('demo', folder);
  await eventually(async () => {
    for (const line of [/SIMULATED/, /pass +rain near/, /valley +rain near.*melting at/, /airfield +wind \d/])
      expect(demo.printed.join('\n')).toMatch(line);
    expect(await (await demo.probe('/metrics')).text()).toMatch(
      /consumed_total\{service="storage",topic="profiles"\} ([3-9]|\d\d)/,
    );
  });
  await demo.stop('SIGKILL');
  expect(await query(folder, 'SELECT DISTINCT radar FROM dwells')).toHaveLength(3);

  const again = start('demo', folder);
  await eventually(() => expect(again.printed.join('\n')).toMatch(/pass +rain near/));
  expect(await again.stop()).toBe(0);
  const [first, second] = await query(
    folder,
    "SELECT min(time), max(time) FROM dwells WHERE radar = 'simulated-pass' GROUP BY stream ORDER BY 1",
  );
  expect(second.min - first.max).toBeGreaterThan(4000);
});

test('a start that fails halfway names its cause, and lets go of the database', async () => {
  const folder = scratchFolder(onTestFinished);
  const flags = ['--data-dir', folder, ...FREE_PORTS];
  expect(await gorelik('serve', ...flags, '--tls-cert', folder, '--tls-key', folder)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`gorelik: cannot use ${folder}: it is a folder`),
  });
  expect(readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('gorelik.pid'))).toEqual([]);
});
