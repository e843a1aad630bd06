import { open } from 'node:fs/promises';
import { blameFile, GorelikError, messageOf } from '../errors.js';
import { encodingOf } from '../files/text.js';
import type { StationReading } from '../messaging/messages.generated.js';
import { readStationTable } from './station-table.js';

const MAX_BYTES = 256 * 1024 * 1024;
/** Of a file that is followed, only the end is read again. */
const TAIL_BYTES = 128 * 1024;
const LOOK_EVERY_MS = 1000;
/** A last line with no line end is whole once the file has rested this long. */
const SETTLED_MS = 5000;
/** Months of a station that logs each minute. */
const MAX_FOLLOWED_READINGS = 200_000;

/** A weather station's readings, in order of time. Errors and warnings name the file. */
export async function readStationFile(
  path: string,
  warn: (message: string) => void,
): Promise<StationReading[]> {
  try {
    const { text } = await readText(path, Infinity);
    const { readings } = readStationTable(text, (message) => {
      warn(`${path}: ${message}`);
    });
    if (readings.length === 0) throw new GorelikError('bad_recording', 'it has a header and no readings');
    return readings;
  } catch (cause) {
    throw blameFile(cause, path);
  }
}

/** Follows a station's file as it grows, is rewritten or is replaced. The radar goes on whatever happens to it. */
export class FollowedStationFile {
  private known: StationReading[] = [];
  private header: string | null = null;
  private version = '';
  private lookedMs = -Infinity;
  private said = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly warn: (message: string) => void,
  ) {}

  async readings(): Promise<readonly StationReading[]> {
    if (performance.now() - this.lookedMs < LOOK_EVERY_MS) return this.known;
    this.lookedMs = performance.now();
    const troubles: string[] = [];
    try {
      if (!(await this.readNews((message) => troubles.push(`${this.path}: ${message}`)))) return this.known;
    } catch (cause) {
      troubles.push(messageOf(blameFile(cause, this.path)));
    }
    // A trouble that lasts is told once, though the counts in its message move on.
    const kindOf = (message: string): string => message.replace(/[\d.-]+/g, '');
    for (const message of troubles) if (!this.said.has(kindOf(message))) this.warn(message);
    this.said = new Set(troubles.map(kindOf));
    return this.known;
  }

  /** False where the file is as it was. */
  private async readNews(warn: (message: string) => void): Promise<boolean> {
    const file = await readText(this.path, this.header === null ? Infinity : TAIL_BYTES, this.version);
    if (file.version === this.version) return false;
    this.version = file.version;
    const whole = file.isSettled ? file.text : file.text.replace(/(?<=^|[\r\n])[^\r\n]*$/, '');
    if (whole === '') return false;
    const text = file.isTail ? whole.replace(/^[^\r\n]*/, () => this.header ?? '') : whole;
    const { readings, header } = readStationTable(text, warn);
    this.header = header;
    if (readings.length === 0) return true;
    const earlier = this.known.filter(({ timeUs }) => timeUs < readings[0].timeUs);
    this.known = earlier.concat(readings).slice(-MAX_FOLLOWED_READINGS);
    return true;
  }
}

/** The last `tailBytes` of a file, unless it is still at the version `known`. */
async function readText(path: string, tailBytes: number, known = '') {
  const file = await open(path);
  try {
    const stats = await file.stat();
    const isSettled = Math.abs(Date.now() - stats.mtimeMs) > SETTLED_MS;
    const version = [stats.ino, stats.size, stats.mtimeMs, isSettled].join();
    const isTail = stats.size > tailBytes;
    if (version === known) return { text: '', version, isSettled, isTail };
    if (!isTail && stats.size > MAX_BYTES)
      throw new GorelikError('too_large', `a station's file may have ${MAX_BYTES / 2 ** 20} MB at most`);
    // An even offset keeps UTF-16 in step.
    const from = isTail ? 2 * Math.floor((stats.size - tailBytes) / 2) : 0;
    const bytesAt = async (position: number, length: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    };
    const bytes = isTail ? await bytesAt(from, stats.size - from) : await file.readFile();
    const head = isTail ? await bytesAt(0, 4) : bytes;
    if (/^(PK|\xd0\xcf)/.test(head.toString('latin1', 0, 2)))
      throw new GorelikError('bad_recording', 'it is a spreadsheet or an archive; save it as CSV');
    // Bytes of a legacy code page can only be in titles and units, so they do no harm.
    return { text: new TextDecoder(encodingOf(head)).decode(bytes), version, isSettled, isTail };
  } finally {
    await file.close();
  }
}
