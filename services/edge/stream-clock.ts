const WINDOW_US = 60e6;
/** A digitizer's clock is better than this. Pulses that keep coming faster are a replay, or the PRF is wrong. */
const MAX_DRIFT = 0.01;
const TOLERANCE_US = 20_000;

/**
 * Times a stream's pulses by counting them, from the computer's clock at the first. Pulses can arrive
 * late but never early, so the least delay of each minute is drift, and is taken out.
 */
export class StreamClock {
  private windowEndUs: number;
  private leastDelayUs = Infinity;
  /** The least delay of the minute before, if that was left in. */
  private standingDelayUs = NaN;

  /** `startUs` is the time of pulse 0. */
  constructor(
    private startUs: number,
    private readonly prfHz: number,
  ) {
    this.windowEndUs = startUs + WINDOW_US;
  }

  timeOf(pulse: number): number {
    return Math.round(this.startUs + (pulse * 1e6) / this.prfHz);
  }

  /** The computer's clock has been set ahead by this much. */
  follow(stepUs: number): void {
    this.startUs += stepUs;
    this.windowEndUs += stepUs;
  }

  /** Returns how far the pulses run ahead of the computer's clock, in seconds, where that is no mere drift. */
  arrived(pulse: number, nowUs: number): number | null {
    this.leastDelayUs = Math.min(this.leastDelayUs, nowUs - this.timeOf(pulse));
    if (nowUs < this.windowEndUs) return null;
    const [delayUs, standingUs] = [this.leastDelayUs, this.standingDelayUs];
    [this.windowEndUs, this.leastDelayUs, this.standingDelayUs] = [nowUs + WINDOW_US, Infinity, NaN];
    // A lead that has stopped growing came all at once, as from a buffer that the digitizer had filled.
    const isGrowing = !(delayUs >= standingUs - MAX_DRIFT * WINDOW_US);
    if (delayUs < -MAX_DRIFT * WINDOW_US && isGrowing) {
      this.standingDelayUs = delayUs;
      return -delayUs / 1e6;
    }
    if (Math.abs(delayUs) > TOLERANCE_US) this.startUs += delayUs;
    return null;
  }
}
