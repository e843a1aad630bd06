import { spawn } from 'node:child_process';
import { constants, openSync, statSync } from 'node:fs';
import { connect, Socket } from 'node:net';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { GorelikError } from '../../../shared/system/errors.js';

/** Hears of a program that is the source. */
export interface Listener {
  says(line: string): void;
  fails(code: number): void;
}

/** Where raw frames or sound come from. */
export interface ByteSource {
  /** One connection or run. Destroying the stream ends it. */
  open(listener: Listener): Readable;
  /** The least time from one opening to the next; null if it has only one run. */
  reopenAfterMs: number | null;
  /** What its program throws away at an overrun, beyond the time that it reports. */
  bufferS?: number;
}

const KEEP_ALIVE_MS = 10_000;
const KILL_AFTER_MS = 3000;
/** Unless it is told otherwise, or the card has less. */
const ARECORD_BUFFER_S = 0.5;

export const stdinBytes: ByteSource = { open: () => process.stdin, reopenAfterMs: null };

export function fifoBytes(path: string): ByteSource {
  if (!statSync(path).isFIFO())
    throw new GorelikError(
      'bad_settings',
      `source.path must be a FIFO, and ${path} is not; make one with mkfifo`,
    );
  return {
    // An ordinary open would block a thread, and with it the exit, until a writer came.
    open: () =>
      new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false }),
    reopenAfterMs: 0,
  };
}

export function tcpBytes({ host, port }: { host: string; port: number }): ByteSource {
  return {
    open: () => connect({ host, port, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS }),
    reopenAfterMs: 1000,
  };
}

/** No shell is involved, so the arguments reach the program as they are written. */
export function commandBytes([program, ...args]: string[], cwd: string): ByteSource {
  return {
    open(listener) {
      // Its messages are read, so they must not be translated.
      const env = { ...process.env, LANGUAGE: 'C' };
      const child = spawn(program, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
      createInterface(child.stderr).on('line', (line) => {
        listener.says(line.slice(0, 1000));
      });
      child.on('error', (error) => child.stdout.destroy(error));
      child.on('exit', (code) => {
        if (code) listener.fails(code);
        child.stderr.destroy();
      });
      return child.stdout.on('close', () => {
        child.kill();
        setTimeout(() => child.kill('SIGKILL'), KILL_AFTER_MS).unref();
      });
    },
    reopenAfterMs: 1000,
    bufferS: basename(program) === 'arecord' ? ARECORD_BUFFER_S : 0,
  };
}
