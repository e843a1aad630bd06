import type { PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';

/** Learns from one stream's frames where the antenna was, a little after the event. */
export interface Follower {
  see(pulse: number, frame: Buffer): void;
  /** Works out all that it can, and returns the pulse below which nothing more will be learnt. */
  settle(isEnd: boolean): number;
  /** Is given the settled blocks in order. It may leave pulses out. */
  apply(block: PulseBlock): Iterable<PulseBlock>;
}

/** An encoder's counts are judged in slices of this length. */
export const slicePulsesOf = (prfHz: number): number => Math.max(4, Math.round(prfHz / 16));
