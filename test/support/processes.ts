import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../shared/system/package-root.js';

export const BIN = packagePath('bin', 'gorelik.js');
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GORELIK_'))),
  GORELIK_CONSOLE_PORT: '0',
};

export const FREE_PORTS = ['--port', '0', '--metrics-port', '0'];

export const uniqueName = () => `gorelik_test_${randomBytes(6).toString('hex')}`;
export const parseLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Tries until the check passes. Not vitest's own, because the benchmark uses it too. */
export async function eventually(check) {
  for (const deadlineMs = Date.now() + 150_000; ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadlineMs) throw error;
    }
  }
}

/** A temporary folder. `onEnd` is `afterAll` or `onTestFinished`. */
export function scratchFolder(onEnd) {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-test-'));
  onEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs the built command to its end. */
export const gorelik = (...args) => gorelikWith({}, ...args);

export function gorelikWith(variables, ...args) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [BIN, ...args],
      { env: { ...env, ...variables }, maxBuffer: 2 ** 30 },
      (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** Starts a command that serves, on free ports. */
export const launch = (...args) =>
  start([...args, '--metrics-port', '0', ...(args.includes('--port') ? [] : ['--port', '0'])]);

/** Starts a command that runs until it is stopped. `bin` may be another version's. */
export function start(args, variables = {}, bin = BIN) {
  const child = spawn(process.execPath, [bin, ...args], {
    env: { ...env, GORELIK_LOG_LEVEL: 'info', ...variables },
  });
  const exited = once(child, 'close');
  const log = [];
  const printed = [];
  createInterface(child.stderr).on('line', (line) => log.push(line));
  createInterface(child.stdout).on('line', (line) => printed.push(line));
  const logged = (message) =>
    eventually(() => {
      const line = log.find((text) => text.includes(`"msg":"${message}"`));
      if (!line) throw new Error(`${args.join(' ')} has not logged "${message}":\n${log.join('\n')}`);
      return JSON.parse(line);
    });
  const probe = async (path) => fetch((await logged('metrics and probes are listening')).url + path);
  return {
    child,
    exited: exited.then(([code]) => code),
    log,
    printed,
    logged,
    probe,
    /** The sum of the series that start with this text. */
    async metric(series) {
      const lines = (await (await probe('/metrics')).text())
        .split('\n')
        .filter((line) => line.startsWith(series));
      return lines.reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
    },
    ready: () =>
      eventually(async () => {
        if (!(await probe('/readyz').catch(() => null))?.ok)
          throw new Error(`${args.join(' ')} is not ready:\n${log.join('\n')}`);
      }),
    ingestUrl: async () => (await logged('ingest is listening')).url,
    /** Resolves to the exit code. */
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}
