import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { explainFileError, GorelikError, messageOf } from '../../system/errors.js';
import { createSynced, freeBytesAt } from '../../system/disk.js';
import type { Logger } from '../../system/logger.js';
import type { IncomingRecord, OutgoingRecord } from '../transport.js';

// A record is a file, NUMBER.TOPIC, so that one radar's open dwell keeps no other's pulses on the disk.
// It holds a CRC-32 of the rest, the time, the key's length (-1 for none), the key and the value.
// Records that came together share a file and a number. Its key's length is -2, and its value is each of them
// in the same form, after its length.

/** Within `--data-dir`. */
export const JOURNAL_FOLDER = 'journal';

const HEADER_BYTES = 16;
const SEVERAL = -2;
const MEBIBYTE = 1024 * 1024;
/** Of records whose results are not yet safe. The pulses of open dwells come on top. */
const MAX_BYTES = 256 * MEBIBYTE;
/** Left free, so that the database can store what is already in the journal. Its log grows by 16 MiB. */
const RESERVE_BYTES = 32 * MEBIBYTE;
/** What a small record counts as, for the work and the file that it costs. */
const LEAST_BYTES = 16_384;

/** Records stay in memory while less than this is unread. */
const IN_MEMORY_BYTES = 8 * MEBIBYTE;

export interface Entry {
  number: number;
  topic: string;
  bytes: number;
  /** Not known for a file of an earlier run. */
  records?: number;
  /** Until they are taken, if few wait. It spares reading the file, and decoding what ingest has just encoded. */
  inMemory?: IncomingRecord[];
}

export const recordsOf = (entries: Entry[]): number =>
  entries.reduce((total, { records = 1 }) => total + records, 0);
export const bytesOf = (entries: Entry[]): number => entries.reduce((total, { bytes }) => total + bytes, 0);

/** What was accepted from outside, on the disk until its results are. */
export class Journal {
  /** Those that `take` has yet to give out, in order. */
  readonly unread: Entry[];
  private taken: Entry[] = [];
  private nextNumber: number;
  private appending: Promise<unknown> = Promise.resolve();
  private appendCount = 0;
  private writeFailure: unknown;
  private loggedRefusal: string | undefined;

  /** `safeTo` is the number of the first record whose results were not known to be safe. */
  constructor(
    private readonly folder: string,
    private safeTo: number,
    private readonly logger: Logger,
  ) {
    mkdirSync(folder, { recursive: true });
    try {
      chmodSync(folder, 0o700);
    } catch {
      // Some file systems have no rights, and a volume may be another user's.
    }
    this.unread = readdirSync(folder)
      .filter((name) => /^\d{16}\.[\w-]+$/.test(name))
      .sort()
      .map((name) => ({
        number: parseInt(name),
        topic: name.slice(17),
        bytes: Math.max(LEAST_BYTES, statSync(join(folder, name)).size),
      }));
    this.nextNumber = Math.max(safeTo, (this.unread.at(-1)?.number ?? -1) + 1);
  }

  get isCaughtUp(): boolean {
    return this.unread.length + this.appendCount === 0;
  }

  /** Resolves once the records are synced. They are of one topic, and no stage may hold one of several back. */
  async append(outgoing: OutgoingRecord[]): Promise<IncomingRecord[]> {
    const refusal = this.refusal();
    if (refusal !== undefined) throw new GorelikError('unavailable', refusal);
    const [number, appendedMs] = [this.nextNumber++, Date.now()];
    const records = outgoing.map(({ key, value }) => ({
      offset: number,
      appendedMs,
      key: typeof key === 'string' ? Buffer.from(key) : key,
      value,
    }));
    const bytes = records.reduce((total, { value }) => total + Math.max(LEAST_BYTES, value.length), 0);
    const entry: Entry = { number, topic: outgoing[0].topic, bytes, records: records.length };
    if (bytesOf(this.unread) + bytes < IN_MEMORY_BYTES) entry.inMemory = records;
    const written = createSynced(
      this.pathOf(entry),
      records.length > 1 ? packSeveral(records) : packRecord(records[0]),
    );
    this.appendCount++;
    // They are written side by side, and become unread in order.
    const appended = Promise.allSettled([this.appending, written])
      .then(() => written)
      .then(() => this.unread.push(entry))
      .finally(() => this.appendCount--);
    this.appending = appended.catch(() => undefined);
    await appended.catch((error: unknown) => {
      this.writeFailure = explainFileError(error, this.folder);
      throw this.writeFailure;
    });
    return records;
  }

  /** Their offset is the file's number. None if it is not whole, as the last ones may be after a crash. */
  read(entry: Entry): IncomingRecord[] {
    if (entry.inMemory) return entry.inMemory;
    const records = unpackRecords(readFileSync(this.pathOf(entry)), entry.number);
    if (records.length === 0)
      this.logger.warn(
        { file: this.pathOf(entry) },
        'left out a torn record; unless the disk is damaged, it was never acknowledged',
      );
    return records;
  }

  /** Marks the oldest unread record as read. */
  take(): void {
    const entry = this.unread.shift();
    if (!entry) return;
    delete entry.inMemory;
    this.taken.push(entry);
  }

  /** Deletes the records below `safeTo` that are not `held`. One that stays is deleted after the next start. */
  async trim(safeTo: number, held: Set<number>): Promise<void> {
    const isNeeded = ({ number }: Entry): boolean => number >= safeTo || held.has(number);
    const finished = this.taken.filter((entry) => !isNeeded(entry));
    this.taken = this.taken.filter(isNeeded);
    this.safeTo = safeTo;
    for (const entry of finished) await unlink(this.pathOf(entry)).catch(() => undefined);
  }

  /** Why no record can be taken now, if there is a reason. A change is logged. */
  refusal(): string | undefined {
    const cause = this.findRefusal();
    if (cause !== this.loggedRefusal) {
      if (cause === undefined) this.logger.info('the journal takes blocks again');
      else this.logger.error({ cause }, 'the journal takes no blocks');
    }
    return (this.loggedRefusal = cause);
  }

  /** After a failed write, finds out whether the disk has recovered. */
  async probe(): Promise<void> {
    if (this.writeFailure === undefined) return;
    const path = join(this.folder, 'probe');
    await createSynced(path, Buffer.alloc(LEAST_BYTES))
      .then(() => unlink(path))
      .then(() => (this.writeFailure = undefined))
      .catch(() => undefined);
  }

  private findRefusal(): string | undefined {
    if (this.writeFailure !== undefined) return messageOf(this.writeFailure);
    if (bytesOf([...this.taken, ...this.unread].filter(({ number }) => number >= this.safeTo)) >= MAX_BYTES)
      return `the journal holds ${MAX_BYTES / MEBIBYTE} MiB that could not be stored yet`;
    try {
      if (freeBytesAt(this.folder) >= RESERVE_BYTES) return undefined;
      return `the disk is full: less than ${RESERVE_BYTES / MEBIBYTE} MiB is free for ${this.folder}`;
    } catch (error) {
      return messageOf(explainFileError(error, this.folder));
    }
  }

  private pathOf({ number, topic }: Entry): string {
    return join(this.folder, `${String(number).padStart(16, '0')}.${topic}`);
  }
}

export function packRecord({ appendedMs, key, value }: IncomingRecord): Buffer {
  return sealed(appendedMs, key?.length ?? -1, [key ?? Buffer.alloc(0), value]);
}

function packSeveral(records: IncomingRecord[]): Buffer {
  const parts = records.map(packRecord).flatMap((bytes) => {
    const length = Buffer.alloc(4);
    length.writeUInt32LE(bytes.length);
    return [length, bytes];
  });
  return sealed(records[0].appendedMs, SEVERAL, parts);
}

function sealed(appendedMs: number, keyBytes: number, parts: Buffer[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...parts]);
  bytes.writeDoubleLE(appendedMs, 4);
  bytes.writeInt32LE(keyBytes, 12);
  bytes.writeUInt32LE(crc32(bytes.subarray(4)));
  return bytes;
}

export function unpackRecords(bytes: Buffer, offset: number): IncomingRecord[] {
  if (bytes.length < HEADER_BYTES || bytes.readUInt32LE() !== crc32(bytes.subarray(4))) return [];
  const keyBytes = bytes.readInt32LE(12);
  if (keyBytes === SEVERAL) {
    const records = [];
    for (let at = HEADER_BYTES; at < bytes.length; at += 4 + bytes.readUInt32LE(at))
      records.push(...unpackRecords(bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at)), offset));
    return records;
  }
  const valueStart = HEADER_BYTES + Math.max(0, keyBytes);
  const key = keyBytes < 0 ? null : bytes.subarray(HEADER_BYTES, valueStart);
  return [{ offset, appendedMs: bytes.readDoubleLE(4), key, value: bytes.subarray(valueStart) }];
}
