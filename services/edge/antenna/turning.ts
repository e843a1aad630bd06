import {
  azimuthOfPulse,
  isWithin,
  onCircle,
  partsWhere,
  unknownFrom,
  withPointing,
} from '../../../shared/inputs/radar/pointing.js';
import type { Pointing, PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';
import type { Warn } from '../sources/block-maker.js';
import type { Follower } from './follower.js';

export interface TurningOptions {
  prfHz: number;
  statedDps: number | null;
  offsetDeg: number;
  /** Before the offset, as the set's own menu has it. */
  blankedDeg: [number, number] | undefined;
  warn: Warn;
}

/** What the followers of a rotating antenna share: the pointing found so far, and its way into the blocks. */
export abstract class Turning implements Follower {
  private readonly pointing: Pointing[] = [unknownFrom(0)];

  constructor(protected readonly options: TurningOptions) {}

  abstract see(pulse: number, frame: Buffer): void;
  abstract settle(isEnd: boolean): number;

  *apply(block: PulseBlock): Generator<PulseBlock> {
    const { pointing } = this;
    const { blankedDeg, offsetDeg } = this.options;
    pointing.splice(
      0,
      Math.max(
        0,
        pointing.findLastIndex(({ pulse }) => pulse <= block.firstPulse),
      ),
    );
    const turning = { pointing, settings: block.settings };
    const parts = blankedDeg
      ? partsWhere(block, (pulse) => !isWithin(azimuthOfPulse(turning, pulse) - offsetDeg, blankedDeg))
      : [block];
    for (const part of parts) yield* withPointing(part, pointing);
  }

  /** In the antenna's own azimuth, or NaN. It takes the place of whatever was noted from that pulse on. */
  protected note(pulse: number, azimuthDeg: number, rotationDps: number): void {
    const { pointing } = this;
    while ((pointing.at(-1)?.pulse ?? -1) >= pulse) pointing.pop();
    if (!Number.isNaN(azimuthDeg))
      pointing.push({ pulse, azimuthDeg: onCircle(azimuthDeg + this.options.offsetDeg), rotationDps });
    else if (!Number.isNaN(pointing.at(-1)?.azimuthDeg)) pointing.push(unknownFrom(pulse));
  }
}
