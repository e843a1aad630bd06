import {
  advancedTo,
  azimuthOfPulse,
  isWithin,
  onCircle,
  partsWhere,
  withPointing,
} from '../../inputs/radar/pointing.js';
import { pulseCountOf } from '../../inputs/radar/samples.js';
import type { Pointing, PulseBlock } from '../../pipeline/messages/messages.generated.js';
import { clamp } from '../dsp/statistics.js';
import { type Random, seededRandom } from './random.js';
import type { Antenna, Scene } from './scene.js';

/** The true path of a rotating antenna, with a new rate for each turn. It is asked about pulses in rising order. */
export class Turns {
  private readonly random: Random;
  private readonly marks: Pointing[];

  constructor(
    private readonly settings: Scene['settings'],
    private readonly wobble: number,
    seed: number,
  ) {
    this.random = seededRandom(seed ^ 0x2545f491);
    this.marks = [{ pulse: 0, azimuthDeg: onCircle(settings.azimuthDeg ?? 0), rotationDps: this.nextRate() }];
  }

  /** What is in force from one pulse up to another, and perhaps a little more. */
  between(from: number, to: number): Pointing[] {
    const { marks, settings } = this;
    for (let last = marks[marks.length - 1]; last.pulse < to; last = marks[marks.length - 1]) {
      const turnPulses = (360 * settings.prfHz) / Math.abs(last.rotationDps);
      const pulse = last.pulse + Math.ceil(Math.min(turnPulses, 2 ** 40));
      marks.push({
        pulse,
        azimuthDeg: advancedTo(last, pulse, settings.prfHz),
        rotationDps: this.nextRate(),
      });
    }
    while (marks[1].pulse <= from) marks.shift();
    return marks;
  }

  private nextRate(): number {
    return (this.settings.rotationDps ?? 0) * (1 + this.wobble * clamp(this.random.normal(), -3, 3));
  }
}

/** Gives the blocks their pointing, and leaves out the pulses of a blanked sector. */
export function* turned(
  blocks: Iterable<PulseBlock>,
  turns: Turns,
  blankedDeg: Antenna['blankedDeg'],
): Generator<PulseBlock> {
  for (const whole of blocks) {
    const pointing = turns.between(whole.firstPulse, whole.firstPulse + pulseCountOf(whole));
    const turning = { pointing, settings: whole.settings };
    const parts = blankedDeg
      ? partsWhere(whole, (pulse) => !isWithin(azimuthOfPulse(turning, pulse), blankedDeg))
      : [whole];
    for (const part of parts) yield* withPointing(part, pointing);
  }
}
