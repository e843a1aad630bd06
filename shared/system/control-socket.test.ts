import { spawnSync } from 'node:child_process';
import { lstatSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { GorelikError } from './errors.js';
import { answerCalls, type Call, callServer } from './control-socket.js';

const root = mkdtempSync(join(tmpdir(), 'gorelik-control-'));
afterAll(() => {
  rmSync(root, { recursive: true });
});
const echo = async (call: Call) => call.send(await call.receive());

async function ask(folder: string, message: unknown) {
  const call = await callServer(folder, 'job');
  await call?.send(message);
  return call?.receive();
}

test.each(['short', 'long'.repeat(50)])('a call carries values whole, in the folder %s', async (name) => {
  const folder = join(root, name);
  expect(await callServer(folder, 'job')).toBeNull();
  const stop = await answerCalls(folder, 'job', echo);
  const message = { at: new Date(5), count: 2n ** 60n, missing: NaN, text: 'é'.repeat(300_000) };
  expect(await ask(folder, message)).toEqual(message);
  expect(lstatSync(join(folder, 'control', 'job')).isSocket()).toBe(true);
  await stop();
  expect(readdirSync(join(folder, 'control'))).toEqual([]);
  expect(await callServer(folder, 'job')).toBeNull();
});

test('the socket of a killed server means no server, and the next takes its place and shuts others out', async () => {
  const folder = join(root, 'killed');
  mkdirSync(join(folder, 'control'), { recursive: true, mode: 0o755 });
  const crash = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))`;
  spawnSync(process.execPath, ['-e', crash, join(folder, 'control', 'job')]);
  expect(readdirSync(join(folder, 'control'))).toEqual(['job']);
  expect(await callServer(folder, 'job')).toBeNull();
  const stop = await answerCalls(folder, 'job', echo);
  expect(await ask(folder, 1)).toBe(1);
  expect(lstatSync(join(folder, 'control')).mode & 0o777).toBe(0o700);
  await stop();
});

test('a link in place of the folder is refused', async () => {
  mkdirSync(join(root, 'linked'));
  symlinkSync(root, join(root, 'linked', 'control'));
  await expect(answerCalls(join(root, 'linked'), 'job', echo)).rejects.toThrow(/this user alone/);
});

test("the server's failure, and its stop, are errors at the other end", async () => {
  const folder = join(root, 'failing');
  const stop = await answerCalls(folder, 'job', async (call) => {
    throw new GorelikError('not_found', `no ${await call.receive<string>()}`);
  });
  await expect(ask(folder, 'roof')).rejects.toEqual(new GorelikError('not_found', 'no roof'));
  const call = await callServer(folder, 'job');
  await stop();
  await expect(call?.receive()).rejects.toThrow(/server stopped/);
});
