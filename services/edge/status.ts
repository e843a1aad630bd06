import { asFault, type PostedReport } from '../../shared/inputs/ingest-protocol/edge-report.js';
import type { PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';
import type { Reading } from '../../shared/inputs/radar/reading.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import type { EdgeConfig } from './config.js';
import type { Spool } from './spool.js';

const LOSS_LASTS_MS = 60_000;
/** A missed heading mark costs two turns, and is no fault to report. */
const ANTENNA_LOST_S = 30;

/** Gathers what the edge has to say of itself. */
export class EdgeStatus {
  sourceFault: string | null = null;
  sendFault: string | null = null;
  /** Null while the source is not being asked, as when a full spool holds it back. */
  private waitingSinceMs: number | null = null;
  private dataLagS: number | null = null;
  /** The pulses since the last that a scan can use, in seconds, and what the source has said of them. */
  private unfollowed: { seconds: number; cause: string | null } | null = null;

  constructor(
    private readonly config: Pick<EdgeConfig, 'radar' | 'source' | 'report_s'>,
    private readonly spool: Pick<Spool, 'condition'>,
  ) {}

  /** Passes on a source's readings, and notes how they come. */
  async *watch(readings: AsyncIterable<Reading>): AsyncGenerator<Reading> {
    this.waitingSinceMs = performance.now();
    try {
      for await (const reading of readings) {
        const waitedSinceMs: number = this.waitingSinceMs;
        // An empty block only closes the stream of a source that has fallen silent.
        const isData = !('samples' in reading) || reading.samples.length > 0;
        if (isData) {
          const timeUs =
            'samples' in reading
              ? timeOfPulse(reading, reading.firstPulse + pulseCountOf(reading))
              : reading.timeUs;
          this.dataLagS = Math.round(Date.now() / 1000 - timeUs / 1e6);
          if ('samples' in reading) this.noteAntenna(reading);
          this.sourceFault = null;
        }
        this.waitingSinceMs = null;
        yield reading;
        this.waitingSinceMs = isData ? performance.now() : waitedSinceMs;
      }
    } finally {
      this.waitingSinceMs = null;
    }
  }

  report(last: boolean): PostedReport {
    const { bytes, limitBytes, oldestMs, lastLoss } = this.spool.condition();
    const { unfollowed } = this;
    const secondsOf = (ms: number): number => Math.max(0, Math.round(ms / 1000));
    const isLosing = lastLoss && performance.now() - lastLoss.atMs < LOSS_LASTS_MS;
    return {
      radar: this.config.radar,
      clockUs: Date.now() * 1000,
      intervalS: this.config.report_s,
      last,
      sourceType: this.config.source.type,
      sourceIdleS: secondsOf(performance.now() - (this.waitingSinceMs ?? Infinity)),
      sourceFault: asFault(this.sourceFault),
      dataLagS: this.dataLagS,
      spoolBytes: bytes,
      spoolLimitBytes: Math.round(limitBytes),
      backlogS: secondsOf(performance.now() - (oldestMs ?? Infinity)),
      sendFault: asFault(this.sendFault),
      lossFault: asFault(isLosing ? lastLoss.cause : null),
      antennaFault:
        unfollowed && unfollowed.seconds >= ANTENNA_LOST_S
          ? asFault(unfollowed.cause ?? 'it has stopped, or its azimuth is not known')
          : null,
    };
  }

  private noteAntenna(block: PulseBlock): void {
    const isFollowed = block.pointing?.some(({ rotationDps }) => rotationDps !== 0) ?? true;
    this.unfollowed = isFollowed
      ? null
      : {
          seconds: (this.unfollowed?.seconds ?? 0) + pulseCountOf(block) / block.settings.prfHz,
          cause: this.sourceFault ?? this.unfollowed?.cause ?? null,
        };
  }
}
