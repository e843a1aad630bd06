import { GorelikError } from '../../shared/system/errors.js';

/** Even an empty request costs the pipeline about as much as this many bytes. */
export const MIN_REQUEST_BYTES = 65_536;
const BURST_S = 2;
/** A radar's place is given up after this long without a request. */
const IDLE_MS = 600_000;

/** Gives each radar a rate of its own, and only so many radars a place. */
export class RateLimit {
  /** When each radar will have paid for what it has sent; the least recently heard first. */
  private readonly paidAtMs = new Map<string, number>();

  constructor(
    private readonly limits: { maxRadarMbps: number; maxRadars: number },
    private readonly refusal = `a radar may send ${limits.maxRadarMbps} MB/s; wait and send the block again`,
  ) {}

  /** Throws if the radar must wait. */
  admit(radar: string, bytes: number, nowMs = performance.now()): void {
    const { maxRadarMbps, maxRadars } = this.limits;
    for (const [other, paidAtMs] of this.paidAtMs) {
      if (nowMs - paidAtMs < IDLE_MS) break;
      this.paidAtMs.delete(other);
    }
    const known = this.paidAtMs.get(radar);
    if (known === undefined && this.paidAtMs.size >= maxRadars)
      throw new GorelikError(
        'too_fast',
        `${maxRadars} radars are sending already, which is the limit of --max-radars`,
      );
    const paidAtMs = Math.max(known ?? nowMs, nowMs);
    if (paidAtMs - nowMs > 1000 * BURST_S) throw new GorelikError('too_fast', this.refusal);
    this.paidAtMs.delete(radar);
    this.paidAtMs.set(radar, paidAtMs + Math.max(bytes, MIN_REQUEST_BYTES) / (1000 * maxRadarMbps));
  }
}
