import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { mayBeRecordings } from '../../../shared/inputs/recordings/not-a-recording.js';

// A year of files cannot be looked at every second. Those that changed last are, since only they are likely to
// change again, and the others take turns.

/** For each look: so many that changed last, and so many of the rest. */
const AT_EACH_LOOK = 16;
/** Some file systems do not date a folder's changes, so it is listed anyway: once in as many looks as it has this many names. */
const NAMES_FOR_A_LOOK = 100;
/** Others date them to two seconds, so a change just after a listing may not show. */
const LISTINGS_AFTER_CHANGE = 3;

/** Names, each with the time of its last change. */
class Rota {
  private changedMs = new Map<string, number>();
  /** The last to change first. Null while it needs sorting. */
  private order: string[] | null = [];
  private turn = 0;

  has(name: string): boolean {
    return this.changedMs.has(name);
  }

  /** Says whether that is news. */
  note(name: string, changedMs: number): boolean {
    if (this.changedMs.get(name) === changedMs) return false;
    // One that is seen to change is the last, whatever the clock says.
    if (this.order && this.changedMs.has(name))
      this.order = [name, ...this.order.filter((other) => other !== name)];
    else this.order = null;
    this.changedMs.set(name, changedMs);
    return true;
  }

  keepOnly(names: Set<string>): void {
    this.changedMs = new Map([...this.changedMs].filter(([name]) => names.has(name)));
    this.order = this.order?.filter((name) => names.has(name)) ?? null;
  }

  next(): string[] {
    const order = (this.order ??= [...this.changedMs].sort((a, b) => b[1] - a[1]).map(([name]) => name));
    this.turn = this.turn + AT_EACH_LOOK < order.length ? this.turn + AT_EACH_LOOK : 0;
    return [...order.slice(0, AT_EACH_LOOK), ...order.slice(this.turn, this.turn + AT_EACH_LOOK)];
  }
}

/** Tells which of the recordings in a folder and below it are worth a look. */
export class FolderWatch {
  /** In order of name. It is a new set after each listing. */
  present = new Set<string>();
  private readonly files = new Rota();
  private readonly folders = new Rota();
  private looksToListing = 0;
  private listingsDue = 0;

  constructor(
    private readonly folder: string,
    private readonly isOwn: (path: string) => boolean,
  ) {}

  /** In order of name: those that are new, those whose turn it is, and those of `unfinished` that are still there. */
  async due(unfinished: Iterable<string>): Promise<string[]> {
    if (await this.noteFolders([...new Set(['.', ...this.folders.next()])]))
      this.listingsDue = LISTINGS_AFTER_CHANGE;
    const isListed = this.listingsDue-- > 0 || this.looksToListing-- <= 0;
    if (isListed) await this.list();
    const fresh = isListed ? [...this.present].filter((name) => !this.files.has(name)) : [];
    const due = new Set([...fresh, ...this.files.next(), ...unfinished]);
    return [...due].filter((name) => this.present.has(name)).sort();
  }

  /** `changedMs` is null for what is no file. */
  async noteSeen(name: string, changedMs: number | null): Promise<void> {
    this.files.note(name, changedMs ?? 0);
    if (changedMs === null && !this.folders.has(name)) await this.noteFolders([name]);
  }

  private async list(): Promise<void> {
    const names = await readdir(this.folder, { recursive: true });
    this.present = new Set(mayBeRecordings(names).filter((name) => !this.isOwn(join(this.folder, name))));
    this.looksToListing = Math.floor(names.length / NAMES_FOR_A_LOOK);
    this.files.keepOnly(this.present);
    this.folders.keepOnly(new Set(['.', ...this.present]));
  }

  /** Says whether any has changed. */
  private async noteFolders(names: string[]): Promise<boolean> {
    const found = await Promise.all(names.map((name) => stat(join(this.folder, name)).catch(() => null)));
    return names.filter((name, index) => this.folders.note(name, found[index]?.ctimeMs ?? 0)).length > 0;
  }
}
