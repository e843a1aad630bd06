import { randomBytes } from 'node:crypto';
import { BLOCK_BYTES } from '../../../shared/inputs/recordings/pulse-runs.js';
import type { PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';
import { LIVE_STREAM_PREFIX } from '../../../shared/inputs/radar/reading.js';
import { bytesPerPulse } from '../../../shared/inputs/radar/samples.js';
import { ClockSteps } from '../../../shared/system/clock-steps.js';
import type { EdgeMetrics } from '../../../shared/pipeline/runtime/metrics.js';
import type { Frame } from '../framer.js';
import { StreamClock } from '../stream-clock.js';

/** Pulses reach the spool within about this long, which is what a kill can cost. */
const BLOCK_MS = 500;

export type Warn = (message: string, details: object) => void;

/** Numbers frames as the pulses of a stream, and gathers consecutive ones into blocks. */
export class BlockMaker {
  private readonly pulseBytes: number;
  private stream: { id: string; clock: StreamClock } | null = null;
  private readonly clockSteps = new ClockSteps();
  private nextPulse = 0;
  private gathered: Buffer[] = [];
  private gatheredBytes = 0;
  private gatheredSinceMs = 0;

  constructor(
    readonly header: Pick<PulseBlock, 'radar' | 'settings' | 'sampleFormat'>,
    private readonly metrics: EdgeMetrics,
    private readonly warn: Warn,
    /** Hears of each frame's number before its block is made. */
    private readonly onFrame?: (pulse: number, whole: Buffer) => void,
  ) {
    this.pulseBytes = bytesPerPulse(header.settings, header.sampleFormat);
  }

  /** A frame may hold several pulses on end. */
  *add(frames: Frame[]): Generator<PulseBlock> {
    const { prfHz } = this.header.settings;
    const stepMs = this.clockSteps.takeStepMs();
    this.stream?.clock.follow(1000 * stepMs);
    const nowUs = Date.now() * 1000;
    let pulsesLeft = frames.reduce((bytes, { samples }) => bytes + samples.length, 0) / this.pulseBytes;
    for (const { samples, whole, advance } of frames) {
      if (advance === null) yield* this.endStream();
      if (!this.stream) {
        const startUs = nowUs - (pulsesLeft * 1e6) / prfHz;
        this.stream = {
          id: LIVE_STREAM_PREFIX + randomBytes(8).toString('hex'),
          clock: new StreamClock(startUs, prfHz),
        };
        this.nextPulse = 0;
      } else if (advance !== null && advance > 1) {
        yield* this.flush(false);
        this.nextPulse += advance - 1;
        this.metrics.lost.inc({ reason: 'source' }, advance - 1);
      }
      if (whole) this.onFrame?.(this.nextPulse, whole);
      if (this.gathered.length === 0) this.gatheredSinceMs = performance.now();
      this.gathered.push(samples);
      this.gatheredBytes += samples.length;
      this.nextPulse += samples.length / this.pulseBytes;
      pulsesLeft -= samples.length / this.pulseBytes;
      if (this.gatheredBytes >= BLOCK_BYTES) yield* this.flush(false);
    }
    const aheadS = frames.length > 0 && this.stream?.clock.arrived(this.nextPulse, nowUs);
    if (aheadS) this.warn('pulses come faster than prf_hz, so their times run ahead', { aheadS });
    if (performance.now() - this.gatheredSinceMs >= BLOCK_MS) yield* this.flush(false);
  }

  *endStream(): Generator<PulseBlock> {
    yield* this.flush(true);
    this.stream = null;
  }

  private *flush(last: boolean): Generator<PulseBlock> {
    if (!this.stream || (this.gathered.length === 0 && !last)) return;
    const samples = Buffer.concat(this.gathered.splice(0));
    this.gatheredBytes = 0;
    const firstPulse = this.nextPulse - samples.length / this.pulseBytes;
    const clock = { clockPulse: firstPulse, clockTimeUs: this.stream.clock.timeOf(firstPulse) };
    yield { ...this.header, stream: this.stream.id, firstPulse, ...clock, last, samples };
  }
}
