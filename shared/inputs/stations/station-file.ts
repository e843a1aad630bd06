import { blameFile, messageOf } from '../../system/errors.js';
import type { GaugeReading, StationReading } from '../../pipeline/messages/messages.generated.js';
import { NotAStationFile } from './find-tables.js';
import { looksLikeCounter } from './gauge-table.js';
import { refuse, type StationContext, stationKeyOf, type StationOptions } from './options.js';
import { readStationTable, type StationTable } from './station-table.js';
import { readStationText } from './station-text.js';

const LOOK_EVERY_MS = 1000;
/** Months of a station that logs each minute. */
const MAX_FOLLOWED_READINGS = 200_000;

/** A weather station's readings, and how they were understood. Errors and warnings name the file. */
export async function readStationFile(path: string, context: StationContext): Promise<StationTable> {
  try {
    const warn = (message: string): void => {
      context.warn(`${path}: ${message}`);
    };
    const table = readStationTable((await readStationText(path)).text, { ...context, warn });
    return table.readings.length + table.gauge.readings.length > 0
      ? table
      : refuse('it has a header and no readings');
  } catch (cause) {
    throw cause instanceof NotAStationFile
      ? new NotAStationFile(`${path}: ${cause.message}`, cause.hasTimes)
      : blameFile(cause, path);
  }
}

/** Follows a station's file as it grows, is rewritten or is replaced. The radar goes on whatever happens to it. */
export class FollowedStationFile {
  private known: StationReading[] = [];
  /** Null where the file must be read from its start. */
  private sequel: (StationTable['sequel'] & { start: Buffer }) | null = null;
  /** The gauge's readings by their time, and those of them that nobody has taken yet. */
  private readonly gauge = new Map<number, GaugeReading>();
  private readonly gaugeNews = new Map<number, GaugeReading>();
  private looking: Promise<void> | undefined;
  private version = '';
  private lookedMs = -Infinity;
  private said = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly warn: (message: string) => void,
    private readonly options: StationOptions = {},
  ) {}

  async readings(): Promise<readonly StationReading[]> {
    if (performance.now() - this.lookedMs >= LOOK_EVERY_MS)
      this.looking ??= this.look().finally(() => (this.looking = undefined));
    await this.looking;
    return this.known;
  }

  /** The gauge's readings that have come or changed since the last call. */
  async takeGaugeNews(): Promise<GaugeReading[]> {
    this.lookedMs = -Infinity;
    await this.readings();
    const news = [...this.gaugeNews.values()];
    this.gaugeNews.clear();
    return news;
  }

  private async look(): Promise<void> {
    this.lookedMs = performance.now();
    const troubles: string[] = [];
    try {
      if (!(await this.readNews((message) => troubles.push(`${this.path}: ${message}`)))) return;
    } catch (cause) {
      troubles.push(messageOf(blameFile(cause, this.path)));
    }
    // A trouble that lasts is told once, though the counts and the lines in its message move on.
    const kindOf = (message: string): string => message.replace(/\(line .*|[\d.-]+/g, '');
    for (const message of troubles) if (!this.said.has(kindOf(message))) this.warn(message);
    this.said = new Set(troubles.map(kindOf));
  }

  /** False where the file is as it was. */
  private async readNews(warn: (message: string) => void): Promise<boolean> {
    const { sequel } = this;
    const file = await readStationText(this.path, { version: this.version, start: sequel?.start });
    if (file.version === this.version) return false;
    this.version = file.version;
    const end = Math.max(file.text.lastIndexOf('\n'), file.text.lastIndexOf('\r')) + 1;
    const whole = file.isSettled ? file.text : file.text.slice(0, end);
    if (whole === '') return false;
    const earlier = file.isTail ? sequel : null;
    const text = earlier ? whole.replace(/^[^\r\n]*/, () => earlier.head) : whole;
    const options = { ...earlier?.options, ...this.options };
    this.sequel = null;
    const table = readStationTable(text, { options, nameOf: stationKeyOf, warn });
    this.sequel = {
      ...table.sequel,
      options: { ...earlier?.options, ...table.sequel.options },
      start: file.start,
    };
    const { readings, gauge } = table;
    gauge.notes.forEach(warn);
    this.noteGauge(gauge.readings, { ...options, ...table.sequel.options }.rainKind !== undefined);
    if (readings.length === 0) return true;
    const before = this.known.filter(({ timeUs }) => timeUs < readings[0].timeUs);
    this.known = before.concat(readings).slice(-MAX_FOLLOWED_READINGS);
    return true;
  }

  private noteGauge(readings: GaugeReading[], isKindKnown: boolean): void {
    if (readings.length === 0) return;
    let news = readings.slice(-MAX_FOLLOWED_READINGS);
    // A file that begins with a few rows, or keeps only its last, shows only later that it is a counter.
    if (!isKindKnown) {
      const known = [...this.gauge.values()];
      const before = known.filter(({ timeUs }) => timeUs < news[0].timeUs);
      if (known.at(-1)?.isCounter || looksLikeCounter(before.concat(news)))
        news = before.concat(news).map((reading) => ({ ...reading, isCounter: true }));
    }
    for (const reading of news) {
      const known = this.gauge.get(reading.timeUs);
      if (known?.rainMm === reading.rainMm && known.isCounter === reading.isCounter) continue;
      this.gauge.set(reading.timeUs, reading);
      this.gaugeNews.set(reading.timeUs, reading);
    }
    for (const timeUs of this.gauge.keys())
      if (this.gauge.size <= MAX_FOLLOWED_READINGS || !this.gauge.delete(timeUs)) break;
  }
}
