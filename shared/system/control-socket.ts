import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmod, lstat, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { type ErrorCode, explainFileError, GorelikError, messageOf } from './errors.js';

// How a command calls the server that runs in a data folder: a Unix socket for each job, in a folder that only
// the server's user may enter. Unlike a port, a socket that a crash has left can be taken over by no one else.

/** Within `--data-dir`. */
export const CONTROL_FOLDER = 'control';

/** macOS allows the least. */
const MAX_SOCKET_PATH_BYTES = 103;
const LENGTH_BYTES = 4;
const IS_WINDOWS = process.platform === 'win32';

type Frame = { value: unknown } | { failure: { message: string; code: unknown; isOurs: boolean } };

/** Either end of a call. A message is whatever `structuredClone` takes, and comes whole and in order. */
export class Call {
  private readonly chunks: AsyncIterator<Buffer, undefined>;
  private unread: Buffer = Buffer.alloc(0);

  constructor(private readonly socket: Socket) {
    // A broken call fails the next `send` or `receive`.
    socket.on('error', () => undefined);
    this.chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  }

  /** Waits while the other end is behind. */
  send(value: unknown): Promise<void> {
    return this.write({ value });
  }

  /** Makes the other end's `receive` throw. */
  sendFailure(thrown: unknown): Promise<void> {
    const error = explainFileError(thrown);
    const { code } = Object(error) as { code?: unknown };
    return this.write({
      failure: { message: messageOf(error), code, isOurs: error instanceof GorelikError },
    });
  }

  async receive<Value>(): Promise<Value> {
    const length = (await this.read(LENGTH_BYTES)).readUInt32LE();
    const frame = deserialize(await this.read(length)) as Frame;
    if ('value' in frame) return frame.value as Value;
    const { message, code, isOurs } = frame.failure;
    throw isOurs ? new GorelikError(code as ErrorCode, message) : Object.assign(new Error(message), { code });
  }

  hangUp(): void {
    this.socket.destroy();
  }

  private write(frame: Frame): Promise<void> {
    const body = serialize(frame);
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(body.length);
    return new Promise((resolve, reject) => {
      this.socket.write(Buffer.concat([length, body]), (error) => {
        if (error) reject(brokenCall());
        else resolve();
      });
    });
  }

  private async read(bytes: number): Promise<Buffer> {
    const parts = [this.unread];
    for (let have = this.unread.length; have < bytes;) {
      const { value } = await this.chunks.next().catch(() => ({ value: undefined }));
      if (!value) throw brokenCall();
      parts.push(value);
      have += value.length;
    }
    const all = parts.length > 1 ? Buffer.concat(parts) : this.unread;
    this.unread = all.subarray(bytes);
    return all.subarray(0, bytes);
  }
}

export const brokenCall = (): GorelikError =>
  new GorelikError('unavailable', 'the server stopped before it had answered; run the command again');

/**
 * Answers the calls for one job, until the function that it returns is called. The caller must hold the
 * folder's lock. What `answer` throws is thrown at the other end.
 */
export async function answerCalls(
  dataDir: string,
  job: string,
  answer: (call: Call) => Promise<void>,
): Promise<() => Promise<void>> {
  const path = pathOf(dataDir, job);
  await makePrivateFolder(dirname(path));
  await rm(path, { force: true });
  const calls = new Map<Call, Promise<void>>();
  const server = createServer((socket) => {
    const call = new Call(socket);
    const answered = answer(call)
      .catch((error: unknown) => call.sendFailure(error))
      .catch(() => undefined)
      .then(() => {
        calls.delete(call);
        call.hangUp();
      });
    calls.set(call, answered);
  });
  // Windows has named pipes instead, to which only their maker may write. The file then holds the name.
  if (IS_WINDOWS) await writeFile(path, `\\\\.\\pipe\\gorelik-${randomUUID()}`);
  await withAddress(path, (address) => once(server.listen(address), 'listening'));
  // A call that cannot be accepted, for want of descriptors, fails at the other end.
  server.unref().on('error', () => undefined);
  return async () => {
    server.close();
    for (const call of calls.keys()) call.hangUp();
    await Promise.all(calls.values());
    await rm(path, { force: true });
  };
}

/** Null if no server is running in the folder, or it does not do that job. */
export async function callServer(dataDir: string, job: string): Promise<Call | null> {
  try {
    return await withAddress(pathOf(dataDir, job), async (address) => {
      const socket = connect(address);
      await once(socket, 'connect');
      return new Call(socket);
    });
  } catch (cause) {
    const { code = '' } = cause as NodeJS.ErrnoException;
    if (['ENOENT', 'ECONNREFUSED', 'ENOTSOCK', 'ENOTDIR'].includes(code)) return null;
    const why = ['EACCES', 'EPERM'].includes(code) ? 'run this as the user who runs it' : messageOf(cause);
    throw new GorelikError('unavailable', `cannot call the server of ${dataDir}: ${why}`, { cause });
  }
}

const pathOf = (dataDir: string, job: string): string => resolve(dataDir, CONTROL_FOLDER, job);

async function makePrivateFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if (IS_WINDOWS) return;
  const found = await lstat(folder);
  const isOurs = found.isDirectory() && found.uid === process.geteuid?.();
  if (isOurs) await chmod(folder, 0o700);
  if (!isOurs || ((await lstat(folder)).mode & 0o077) !== 0)
    throw new GorelikError('forbidden', `${folder} is not a folder that this user alone can enter`);
}

/** The system would cut a long path short without a word, so such a socket is reached through a link. */
async function withAddress<Result>(path: string, use: (address: string) => Promise<Result>): Promise<Result> {
  if (IS_WINDOWS) return use(await readFile(path, 'utf8'));
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return use(path);
  await lstat(dirname(path));
  const shortcut = await mkdtemp(join(tmpdir(), 'gorelik-'));
  try {
    const address = join(shortcut, 'to', basename(path));
    if (Buffer.byteLength(address) > MAX_SOCKET_PATH_BYTES)
      throw new GorelikError('unavailable', `both ${path} and TMPDIR are too long for a socket`);
    await symlink(dirname(path), dirname(address));
    return await use(address);
  } finally {
    await rm(shortcut, { recursive: true, force: true });
  }
}
