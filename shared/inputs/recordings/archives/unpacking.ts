import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { GorelikError } from '../../../system/errors.js';
import { LIMITS } from '../../../system/limits.js';
import type { Recording } from '../recording.js';

/** What one file may still unpack to, over all its members and layers. */
export class Allowance {
  private bytesLeft: number;

  constructor(private readonly limitBytes: number = LIMITS.decompressedBytes) {
    this.bytesLeft = limitBytes;
  }

  /** Refuses a stated size before any work is done. */
  expect(bytes: number): void {
    if (bytes > this.bytesLeft)
      throw new GorelikError(
        'too_large',
        `it unpacks to more than the limit of ${this.limitBytes} bytes; unpack it first`,
      );
  }

  /** Writes the chunks to a file, and counts them, since a stated size may be a lie. */
  async write(chunks: AsyncIterable<Uint8Array>, path: string): Promise<void> {
    const counted = async function* (allowance: Allowance): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        allowance.expect(chunk.length);
        allowance.bytesLeft -= chunk.length;
        yield chunk;
      }
    };
    await pipeline(counted(this), createWriteStream(path));
  }
}

/** Lends a folder to unpack into, so that every reader can seek and memory stays flat. */
export async function* withTemporaryFolder(read: (folder: string) => Recording): Recording {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-'));
  const discard = (): void => {
    rmSync(folder, { recursive: true, force: true });
  };
  process.once('exit', discard);
  try {
    yield* read(folder);
  } finally {
    process.off('exit', discard);
    discard();
  }
}
