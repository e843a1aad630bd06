import { onCircle, TURN_TOLERANCE } from '../../../shared/inputs/radar/pointing.js';
import type { HeadingKeys } from './keys.js';
import { Turning, type TurningOptions } from './turning.js';

/** A mark that comes back sooner than this share of a turn is its contact's bounce. */
const BOUNCE_TURNS = 0.01;
/** One turn lasts as long as the one before, within this share. */
const WOBBLE_TOLERANCE = 0.05;
/** So many pulses on either hand might lie on the other side of a blanked sector that nothing counts. */
const LEAP_DOUBT_PULSES = 8;

/**
 * Follows an antenna that gives one mark a turn. A turn is given its azimuths only once its end has been seen,
 * because a wobble of 0.5% would put an extrapolation out by a beam width. For the same reason the turns on either
 * side of a missed mark have none.
 */
export class HeadingFollower extends Turning {
  /** The first starts the turn that is not yet settled. */
  private readonly marks: number[] = [];
  private readonly statedPulses: number;
  /** Of the turn before, if that was whole. */
  private turnPulses: number | null = null;
  private lastActive = -Infinity;
  private lastSeen = -Infinity;
  private lastMarked = 0;
  private readonly skippedDeg: number;

  constructor(
    private readonly keys: HeadingKeys,
    options: TurningOptions,
  ) {
    super(options);
    const [from, to] = (keys.skips_blanked ? options.blankedDeg : null) ?? [0, 0];
    this.skippedDeg = onCircle(to - from);
    this.statedPulses = ((360 - this.skippedDeg) * options.prfHz) / Math.abs(options.statedDps ?? NaN);
  }

  see(pulse: number, frame: Buffer): void {
    const { offset_bytes, bit, active_low } = this.keys;
    if (((frame[offset_bytes] >> bit) & 1) !== Number(active_low)) {
      // After lost frames nobody knows when the mark began.
      const isOnset =
        pulse - this.lastSeen <= 2 && pulse - this.lastActive > BOUNCE_TURNS * this.statedPulses;
      if (isOnset) this.marks.push((this.lastMarked = pulse));
      this.lastActive = pulse;
    }
    this.lastSeen = pulse;
  }

  settle(isEnd: boolean): number {
    const { marks, options } = this;
    if (this.lastSeen - this.lastMarked > 3 * this.statedPulses)
      options.warn(
        'no heading mark comes, so the azimuth is not known: the antenna has stopped, or frames.heading is wrong',
        {},
      );
    while (marks.length > 0) {
      const [start] = marks;
      const expected = this.turnPulses ?? this.statedPulses;
      const reach = expected * (this.turnPulses ? WOBBLE_TOLERANCE : TURN_TOLERANCE);
      const isDue = this.lastSeen >= start + expected + reach;
      if (!isDue && !isEnd) return start;
      const ends = marks.filter((mark) => Math.abs(mark - start - expected) <= reach);
      const isWhole = ends.length === 1;
      if (isWhole) this.noteTurn(start, ends[0]);
      // Of two likely ends, neither can start the next turn.
      const passed = marks.splice(
        0,
        isWhole ? marks.indexOf(ends[0]) : marks.indexOf(ends.at(-1) ?? start) + 1,
      );
      if (isDue && !isWhole)
        options.warn(
          'a heading mark was missed, doubled or out of time, so a turn is left out; if that goes on, check rotation_dps',
          {},
        );
      if (isWhole && passed.length > 1)
        options.warn('passed over a stray heading mark; if each turn has one, north may be wrong', {});
      this.turnPulses = isWhole ? ends[0] - start : null;
    }
    return this.lastSeen + 1;
  }

  private noteTurn(start: number, end: number): void {
    const { prfHz, statedDps, blankedDeg } = this.options;
    const sense = Math.sign(statedDps ?? 0);
    const degPerPulse = (360 - this.skippedDeg) / (end - start);
    const rotationDps = sense * degPerPulse * prfHz;
    this.note(start, 0, rotationDps);
    if (blankedDeg && this.skippedDeg > 0) {
      const pulses = Math.round(onCircle(sense * blankedDeg[sense > 0 ? 0 : 1]) / degPerPulse);
      const afterLeap = pulses + LEAP_DOUBT_PULSES;
      this.note(Math.max(start, start + pulses - LEAP_DOUBT_PULSES), NaN, 0);
      if (start + afterLeap < end)
        this.note(start + afterLeap, sense * (afterLeap * degPerPulse + this.skippedDeg), rotationDps);
    }
    this.note(end, NaN, 0);
  }
}
