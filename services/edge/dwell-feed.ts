import { type Parcel, toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import type { Reading } from '../../shared/inputs/radar/reading.js';
import { bytesPerPulse } from '../../shared/inputs/radar/samples.js';
import type { Logger } from '../../shared/system/logger.js';
import type { EdgeMetrics } from '../../shared/pipeline/runtime/metrics.js';
import type { Analyser, Analysis, StreamPlace } from './analyser.js';

/** A digitizer may run one dwell ahead of the analyser, or this much if that is more. */
const LEAST_BACKLOG_BYTES = 16e6;
const WARN_EVERY_MS = 60_000;

export interface FeedOptions {
  /** Files wait while each block is worked on, and can be read again. A digitizer does neither. */
  isFromFiles: boolean;
  /** An open dwell is closed after this long without a reading. */
  silenceMs: number;
  spool: (parcel: Parcel) => Promise<void>;
}

/** Takes a source's pulses through the analyser to the spool, in order. An instrument's records pass as they are. */
export class DwellFeed {
  /** Of the pulses that have been worked on, the first that is not in the spool. */
  openFrom: StreamPlace | null = null;
  /** Once a step has failed, so has every later one. */
  private lastStep = Promise.resolve();
  private readonly backlog: { bytes: number; step: Promise<void> }[] = [];
  private silence: NodeJS.Timeout | undefined;
  private warnedMs = -Infinity;

  constructor(
    private readonly analyser: Analyser,
    private readonly options: FeedOptions,
    private readonly context: { logger: Logger; metrics: EdgeMetrics },
  ) {}

  /** Resolves once there is room for the next reading. */
  async add(reading: Reading): Promise<void> {
    clearTimeout(this.silence);
    if ('samples' in reading) {
      const { samples, settings, sampleFormat } = reading;
      const step = this.keep(this.analyser.take(reading));
      const dwellBytes = settings.dwellPulses * bytesPerPulse(settings, sampleFormat);
      if (this.options.isFromFiles) await step;
      else await this.runAhead({ bytes: samples.length, step }, Math.max(LEAST_BACKLOG_BYTES, dwellBytes));
    } else await this.inTurn(() => this.options.spool(toParcel(reading)));
    this.silence = setTimeout(() => void this.keep(this.analyser.take(null)), this.options.silenceMs).unref();
  }

  /** Spools all that has been read, but for a file's open dwell, which the next run reads again and finishes. */
  async finish(): Promise<void> {
    clearTimeout(this.silence);
    await (this.options.isFromFiles ? this.lastStep : this.keep(this.analyser.take(null)));
  }

  close(): Promise<void> {
    clearTimeout(this.silence);
    return this.analyser.close();
  }

  private async runAhead(newest: (typeof this.backlog)[number], maxBytes: number): Promise<void> {
    const { backlog } = this;
    backlog.push(newest);
    newest.step.then(
      () => backlog.shift(),
      // It stays, so that the next reading meets the failure.
      () => (newest.bytes = Infinity),
    );
    while (backlog.reduce((total, { bytes }) => total + bytes, 0) > maxBytes) {
      await backlog[0].step;
      if (performance.now() - this.warnedMs < WARN_EVERY_MS) continue;
      this.warnedMs = performance.now();
      this.context.logger.warn(
        'pulses come faster than they are measured and spooled, so the source must wait',
      );
    }
  }

  private keep(analysis: Promise<Analysis>): Promise<void> {
    analysis.catch(() => undefined);
    return this.inTurn(async () => {
      const { parcels, openFrom, failure } = await analysis;
      for (const parcel of parcels) await this.options.spool(parcel);
      this.openFrom = openFrom;
      if (!failure) return;
      this.context.metrics.lost.inc({ reason: 'unmeasured' }, failure.pulses);
      this.context.logger.error(failure, 'cannot measure a dwell');
    });
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    this.lastStep = this.lastStep.then(step);
    // Whoever next waits for a step hears of a failure.
    this.lastStep.catch(() => undefined);
    return this.lastStep;
  }
}
