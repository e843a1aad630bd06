import type { Description } from '../radar/description.js';
import type { Reading } from '../radar/reading.js';

/** Lets a file be read in parts, as it is written. */
export interface Cursor {
  /** How far the readings so far reach, in the format's own measure. Reading starts here and moves it on. */
  position: number;
  /** Whether more may be written. An unfinished end is then left for the next time. */
  isGrowing: boolean;
  /** The share of the file that has been read, for a progress bar. */
  share?: number;
}

export interface ReadOptions {
  /** Completes or overrules what the file says of itself. */
  description?: Description;
  /** Hears of anything that was skipped or assumed. */
  warn?: (message: string) => void;
  cursor?: Cursor;
  /** Lets each block's samples overwrite those of the one before, which spares the garbage collector. */
  reusesBuffer?: boolean;
  /** Whether nobody has named this file, so that it may be a log or any other table. */
  isAmongOthers?: boolean;
  /** The most that it may unpack to, in place of the usual limit. */
  unpackedBytes?: number;
}

export interface ReadContext extends Required<Omit<ReadOptions, 'unpackedBytes'>> {
  /** The radar's id if nothing else gives one. */
  name: string;
}

export type Recording = AsyncIterable<Reading, void>;
