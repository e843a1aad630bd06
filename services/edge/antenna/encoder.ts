import { degreesBetween, TURN_TOLERANCE } from '../../../shared/inputs/radar/pointing.js';
import { MAX_ROTATION_DPS } from '../../../shared/pipeline/messages/settings.js';
import { type Angle, fitTurn, type Line, medianAngle, medianOf } from './angle-fit.js';
import { slicePulsesOf } from './follower.js';
import { angleReader, type EncoderKeys } from './keys.js';
import { Turning, type TurningOptions } from './turning.js';

/** A slice's line is fitted this many slices beyond its ends: the least that hold enough changes of the count. */
const REACHES = [0.5, 2, 6];
const LEAST_CHANGES = 6;
/** The ground repeats only if the azimuth is good to about a tenth of a beam width. */
const MOST_ERROR_DEG = 0.2;
/** This share of a slice's counts must lie on its line. */
const AGREEING_SHARE = 0.9;
const STILL_DPS = 1;
/** A gust slows an antenna by less. A wrong number of counts would stretch the map, and spoil the wind. */
const MOST_RATE_FACTOR = 1.3;

/**
 * Follows a rotating antenna by an encoder's count. The count is exact only at the moment at which it changes, so
 * lines are fitted through those moments. That serves coarse steps, noise, and a count that is seldom read.
 */
export class EncoderFollower extends Turning {
  private readonly angleOf: (frame: Buffer) => number;
  private readonly countDeg: number;
  private readonly slicePulses: number;
  private readonly unsettled: Angle[] = [];
  private readonly changes: (Angle & { stepDeg: number })[] = [];
  private last: Angle = { pulse: -Infinity, degrees: NaN };

  constructor(keys: EncoderKeys, options: TurningOptions) {
    super(options);
    this.angleOf = angleReader(keys);
    this.countDeg = (keys.reversed ? -360 : 360) / keys.counts;
    this.slicePulses = slicePulsesOf(options.prfHz);
  }

  see(pulse: number, frame: Buffer): void {
    const degrees = this.angleOf(frame);
    const stepDeg = degreesBetween(this.last.degrees, degrees);
    // A count stands for the angles from its own up to the next, so a falling one is entered from above.
    const enteredDeg = stepDeg * this.countDeg < 0 ? degrees + this.countDeg : degrees;
    if (Math.abs(stepDeg) > 0 && pulse - this.last.pulse <= 2)
      this.changes.push({ pulse, degrees: enteredDeg, stepDeg: Math.abs(stepDeg) });
    this.last = { pulse, degrees };
    this.unsettled.push(this.last);
  }

  settle(isEnd: boolean): number {
    const { unsettled, changes, slicePulses } = this;
    const aheadPulses = Math.max(...REACHES) * slicePulses;
    while (unsettled.length > 0) {
      const from = unsettled[0].pulse - (unsettled[0].pulse % slicePulses);
      if (this.last.pulse < from + slicePulses + aheadPulses && !isEnd) return from;
      while (changes.length > 0 && changes[0].pulse < from - aheadPulses) changes.shift();
      const beyond = unsettled.findIndex(({ pulse }) => pulse >= from + slicePulses);
      this.noteSlice(from, unsettled.splice(0, beyond < 0 ? unsettled.length : beyond));
    }
    return this.last.pulse + 1;
  }

  private noteSlice(from: number, counts: Angle[]): void {
    const { prfHz, statedDps, warn } = this.options;
    const line = this.lineOf(from, counts);
    const rotationDps = line ? line.degPerPulse * prfHz : 0;
    const isStill = line
      ? Math.abs(rotationDps) < STILL_DPS
      : counts.every(({ degrees }) => degrees === counts[0].degrees);
    if (isStill) {
      if (counts.length > this.slicePulses / 2)
        warn('the antenna has stopped, or its count has, so there are no scans', {});
      this.note(from, medianAngle(counts.map(({ degrees }) => degrees)), 0);
    } else if (!line || Math.abs(rotationDps) > MAX_ROTATION_DPS) {
      warn(
        'the counts follow no steady turn, so their pulses are left out; if that goes on, check frames.azimuth',
        {},
      );
      this.note(from, NaN, 0);
    } else if (rotationDps * (statedDps ?? 0) < 0) {
      warn(
        'the count runs against rotation_dps, so the azimuth is not known; check its sign, and frames.azimuth.reversed',
        {},
      );
      this.note(from, NaN, 0);
    } else if (statedDps && Math.abs(Math.log(rotationDps / statedDps)) > Math.log(MOST_RATE_FACTOR)) {
      warn(
        'the count is far from rotation_dps, so the azimuth is not known; check that, and frames.azimuth.counts',
        { rotationDps },
      );
      this.note(from, NaN, 0);
    } else {
      if (statedDps && Math.abs(rotationDps / statedDps - 1) > TURN_TOLERANCE)
        warn('the count does not keep to rotation_dps; if that goes on, check frames.azimuth.counts', {
          rotationDps,
        });
      this.note(from, line.degrees, rotationDps);
    }
  }

  /** Null unless it is sharp enough, and the slice's own counts bear it out. */
  private lineOf(from: number, counts: Angle[]): Line | null {
    const middle = from + this.slicePulses / 2;
    for (const reach of REACHES) {
      const near = this.changes.filter(
        ({ pulse }) => Math.abs(pulse - middle) <= (0.5 + reach) * this.slicePulses,
      );
      if (near.length < LEAST_CHANGES) continue;
      const line = fitTurn(near, from);
      if (!(line.errorDeg <= MOST_ERROR_DEG)) continue;
      const allowedDeg = medianOf(near.map(({ stepDeg }) => stepDeg)) + 3 * line.scatterDeg + MOST_ERROR_DEG;
      const agreeing = counts.filter(
        ({ pulse, degrees }) =>
          Math.abs(degreesBetween(line.degrees + line.degPerPulse * (pulse - from), degrees)) <= allowedDeg,
      );
      return agreeing.length >= AGREEING_SHARE * counts.length ? line : null;
    }
    return null;
  }
}
