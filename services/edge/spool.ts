import { EventEmitter, once } from 'node:events';
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { open, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { messageOf } from '../../shared/system/errors.js';
import type { Parcel } from '../../shared/inputs/ingest-protocol/body.js';
import type { Logger } from '../../shared/system/logger.js';
import type { EdgeMetrics } from '../../shared/pipeline/runtime/metrics.js';

// A block is a file, SEQUENCE-PULSES.KIND: the line "gorelik-spool 1 CRC32", then a request's body.
const NAME = /^(\d{16})-(\d+)\.(pulses|spectra|dwells|gauge)(\.partial)?$/;
const DISK_BLOCK_BYTES = 4096;
/** Beyond the spool's own limit. The oldest are deleted. */
const SET_ASIDE_SHARE = 0.1;
const DISK_RETRY_MS = 1000;

export type FullPolicy = 'drop_oldest' | 'drop_newest' | 'wait';
type LossReason = 'spool_full' | 'disk_error' | 'damaged' | 'refused';

interface Entry extends Omit<Parcel, 'body'> {
  name: string;
  bytes: number;
  spooledMs: number;
}

/** A bounded queue of blocks on disk, for one sender. Each writer's blocks keep their order. */
export class Spool {
  private readonly entries: Entry[];
  private readonly setAside: Entry[];
  private readonly events = new EventEmitter();
  private nextSequence: number;
  private bytes = 0;
  /** The entry that is on its way. Nothing else may remove it. */
  private sending: Entry | null = null;
  private lastLoss: { cause: string; atMs: number } | null = null;
  private loggedMs = new Map<LossReason, number>();

  constructor(
    private readonly folder: string,
    private readonly limits: { maxBytes: number; whenFull: FullPolicy },
    private readonly context: { logger: Logger; metrics: EdgeMetrics },
  ) {
    mkdirSync(join(folder, 'set-aside'), { recursive: true });
    const found = listEntries(folder);
    this.setAside = listEntries(join(folder, 'set-aside'));
    this.nextSequence =
      Math.max(...[found, this.setAside].map((entries) => parseInt(entries.at(-1)?.name ?? '0'))) + 1;
    this.entries = found.filter(({ name }) => !name.endsWith('.partial'));
    for (const torn of found.filter(({ name }) => name.endsWith('.partial'))) {
      rmSync(join(folder, torn.name));
      this.lose(torn, 'damaged', 'its write was cut short');
    }
    context.metrics.spoolLimit.set(limits.maxBytes);
    this.resize(this.entries.reduce((total, { bytes }) => total + bytes, 0));
  }

  get length(): number {
    return this.entries.length;
  }

  /** Its times are by `performance.now()`. */
  condition(): { bytes: number; limitBytes: number; oldestMs: number | null; lastLoss: Spool['lastLoss'] } {
    const { bytes, lastLoss } = this;
    return {
      bytes,
      limitBytes: this.limits.maxBytes,
      oldestMs: this.entries.at(0)?.spooledMs ?? null,
      lastLoss,
    };
  }

  /** Resolves once the block is on disk, or is counted as lost. After `signal`, `wait` overfills in place of waiting. */
  async add({ kind, count, body }: Parcel, signal: AbortSignal): Promise<void> {
    const content = Buffer.concat([firstLineOf(body), body]);
    const name = `${String(this.nextSequence++).padStart(16, '0')}-${count}.${kind}`;
    const entry = { name, kind, count, bytes: onDisk(content.length), spooledMs: performance.now() };
    const { maxBytes } = this.limits;
    // A gauge's readings are few, and can wait.
    const whenFull =
      kind === 'gauge' && this.limits.whenFull === 'drop_newest' ? 'wait' : this.limits.whenFull;
    while (this.bytes + entry.bytes > maxBytes && this.entries.length > 0) {
      if (whenFull === 'wait') {
        if (!(await this.changed(signal))) break;
      } else if (whenFull === 'drop_newest' || !(await this.dropOldest())) {
        this.lose(entry, 'spool_full', 'the spool is full');
        return;
      }
    }
    for (;;) {
      try {
        await this.write(name, content);
        break;
      } catch (error) {
        await rm(join(this.folder, `${name}.partial`), { force: true }).catch(() => undefined);
        const isDiskFull = (error as NodeJS.ErrnoException).code === 'ENOSPC';
        if (isDiskFull && whenFull === 'drop_oldest' && (await this.dropOldest())) continue;
        if (whenFull === 'wait' && !signal.aborted) {
          this.context.logger.warn({ cause: messageOf(error) }, 'cannot write to the spool; trying again');
          await this.changed(AbortSignal.timeout(DISK_RETRY_MS));
          continue;
        }
        if (whenFull === 'wait') throw error;
        this.lose(entry, 'disk_error', messageOf(error));
        return;
      }
    }
    this.entries.push(entry);
    this.context.metrics.spooled.inc(count);
    this.resize(entry.bytes);
  }

  /** Offers the oldest block to `send`, which returns why it was refused for good, or null. If `send` throws, the block stays. */
  async sendOldest(send: (parcel: Parcel) => Promise<string | null>): Promise<void> {
    const entry = (this.sending = this.entries.at(0) ?? null);
    if (!entry) return;
    try {
      const content = await readFile(join(this.folder, entry.name)).catch((error: unknown) => {
        // Any other failure, such as too many open files, may pass.
        if (!['ENOENT', 'EIO'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
        return Buffer.alloc(0);
      });
      const body = content.subarray(content.indexOf('\n') + 1);
      const isIntact = firstLineOf(body).equals(content.subarray(0, content.length - body.length));
      const refusal = isIntact
        ? await send({ kind: entry.kind, count: entry.count, body })
        : 'its checksum is wrong';
      if (refusal === null) {
        await rm(join(this.folder, entry.name), { force: true });
        this.context.metrics.sent.inc(entry.count);
      } else {
        await this.putAside(entry);
        this.lose(entry, isIntact ? 'refused' : 'damaged', refusal);
      }
      this.entries.shift();
      this.resize(-entry.bytes);
    } finally {
      this.sending = null;
    }
  }

  /** Resolves at the next block that comes or goes, or with false at the signal. */
  changed(signal: AbortSignal): Promise<boolean> {
    return once(this.events, 'change', { signal }).then(
      () => true,
      () => false,
    );
  }

  /** Resolves once no block is left, or at the signal. */
  async emptied(signal: AbortSignal): Promise<void> {
    while (this.length > 0) if (!(await this.changed(signal))) return;
  }

  /** The name is given only to a whole file, and the folder is synced so that the name lasts. */
  private async write(name: string, content: Buffer): Promise<void> {
    const path = join(this.folder, name);
    const file = await open(`${path}.partial`, 'w');
    await file
      .writeFile(content)
      .then(() => file.datasync())
      .finally(() => file.close());
    await rename(`${path}.partial`, path);
    if (process.platform === 'win32') return;
    const folder = await open(this.folder);
    await folder.sync().finally(() => folder.close());
  }

  private async dropOldest(): Promise<boolean> {
    const first = this.sending ? 1 : 0;
    const ofRadar = this.entries.findIndex(({ kind }, at) => at >= first && kind !== 'gauge');
    const entry = this.entries.splice(Math.max(first, ofRadar), 1).at(0);
    if (!entry) return false;
    this.resize(-entry.bytes);
    this.lose(entry, 'spool_full', 'the spool is full');
    await rm(join(this.folder, entry.name), { force: true });
    return true;
  }

  private async putAside(entry: Entry): Promise<void> {
    const aside = join(this.folder, 'set-aside');
    await rename(join(this.folder, entry.name), join(aside, entry.name)).catch(() =>
      rm(join(this.folder, entry.name), { force: true }),
    );
    let bytes = this.setAside.reduce((total, old) => total + old.bytes, 0);
    for (
      ;
      bytes + entry.bytes > SET_ASIDE_SHARE * this.limits.maxBytes && this.setAside.length > 0;
      this.setAside.shift()
    ) {
      await rm(join(aside, this.setAside[0].name), { force: true });
      bytes -= this.setAside[0].bytes;
    }
    this.setAside.push(entry);
  }

  private resize(byBytes: number): void {
    this.context.metrics.spoolBytes.set((this.bytes += byBytes));
    this.events.emit('change');
  }

  /** Counts every loss, and logs at most one of a kind each second. */
  private lose({ name, count }: Entry, reason: LossReason, cause: string): void {
    this.context.metrics.lost.inc({ reason }, count);
    if (!name.endsWith('.partial')) this.lastLoss = { cause, atMs: performance.now() };
    if (performance.now() - (this.loggedMs.get(reason) ?? -Infinity) < 1000) return;
    this.loggedMs.set(reason, performance.now());
    this.context.logger.error({ block: name, pulses: count, reason, cause }, 'lost a block');
  }
}

function firstLineOf(body: Buffer): Buffer {
  return Buffer.from(`gorelik-spool 1 ${crc32(body).toString(16).padStart(8, '0')}\n`);
}

function onDisk(bytes: number): number {
  return Math.ceil(bytes / DISK_BLOCK_BYTES) * DISK_BLOCK_BYTES;
}

function listEntries(folder: string): Entry[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const match = NAME.exec(name);
      if (!match) return [];
      const { size, mtimeMs } = statSync(join(folder, name));
      const spooledMs = performance.now() - Math.max(0, Date.now() - mtimeMs);
      return [
        { name, count: Number(match[2]), kind: match[3] as Parcel['kind'], bytes: onDisk(size), spooledMs },
      ];
    });
}
