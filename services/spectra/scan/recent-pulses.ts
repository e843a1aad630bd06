/**
 * Another radar's pulse stands `overBeside` times above the two pulses beside it together, as no beam's passage
 * does, and `overAround` times above the mean of those within `reach`. Noise does so once in 20,000 samples.
 */
const SPIKE = { overBeside: 3, overAround: 22, reach: 6 };
/** Amid pulses that are all within `factor` of each other, as the ground's are, `over` times the strongest is enough. */
const STEADY = { factor: 6, over: 3 };
/**
 * A radar of nearly the same PRF stays in a gate for several pulses, which cannot be mended. They begin with a step
 * of this many times the pulses before, which is far steeper than a beam's flank or the end of a fade.
 */
const BURST_STEP = 30;

export type Flaw = 'interference' | 'invalid' | 'burst';

/**
 * The latest pulses of an unbroken run, in a ring, with single bad samples mended from their neighbours.
 * A staring radar's test for interference needs a steady level, which a passing beam does not have.
 */
export class RecentPulses {
  /** Pulse after pulse: each gate's power, or its I and Q. */
  readonly values: Float32Array;
  /** Pulse after pulse: each gate's power. */
  readonly powers: Float32Array;
  readonly channels: number;
  /** The pulses from `start` up to `mendedTo` can be used, as far as the ring still holds them. */
  start = 0;
  mendedTo = 0;
  end = 0;

  constructor(
    readonly gates: number,
    readonly isIq: boolean,
    /** A power of two. */
    private readonly capacity: number,
    private readonly onFlaw: (slot: number, gate: number, flaw: Flaw) => void,
  ) {
    this.channels = isIq ? 2 * gates : gates;
    this.values = new Float32Array(capacity * this.channels);
    this.powers = isIq ? new Float32Array(capacity * gates) : this.values;
  }

  slotOf(pulse: number): number {
    return pulse & (this.capacity - 1);
  }

  restartAt(pulse: number): void {
    this.start = this.mendedTo = this.end = pulse;
  }

  /** Null stands for a lost pulse. */
  push(pulse: Float32Array | null): void {
    const { values, powers, gates, channels } = this;
    const slot = this.slotOf(this.end++);
    if (pulse) values.set(pulse, slot * channels);
    else values.fill(NaN, slot * channels, (slot + 1) * channels);
    if (this.isIq)
      for (let at = slot * gates; at < (slot + 1) * gates; at++)
        powers[at] = values[2 * at] * values[2 * at] + values[2 * at + 1] * values[2 * at + 1];
    if (this.mendedTo < this.end - SPIKE.reach) this.mend(this.mendedTo++);
  }

  /** At the end of the run. */
  mendRest(): void {
    while (this.mendedTo < this.end) this.mend(this.mendedTo++);
  }

  private mend(pulse: number): void {
    const { powers, gates } = this;
    const slot = this.slotOf(pulse);
    const before = this.slotOf(pulse > this.start ? pulse - 1 : Math.min(pulse + 1, this.end - 1));
    const after = pulse + 1 < this.end ? this.slotOf(pulse + 1) : before;
    const beyond = pulse + 2 < this.end ? this.slotOf(pulse + 2) : after;
    for (let gate = 0; gate < gates; gate++) {
      const power = powers[slot * gates + gate];
      // The next pulse may be a spike too.
      const later = Math.min(powers[after * gates + gate], powers[beyond * gates + gate]);
      const earlier = powers[before * gates + gate];
      if (power <= SPIKE.overBeside * (earlier + later)) {
        if (power > BURST_STEP * earlier && this.isStep(pulse, gate, power)) this.onFlaw(slot, gate, 'burst');
        continue;
      }
      const limit = this.limitAround(pulse, gate);
      if (!Number.isNaN(power) && !(power > limit)) continue;
      this.onFlaw(slot, gate, Number.isNaN(power) ? 'invalid' : 'interference');
      this.interpolate(gate, slot, before, powers[after * gates + gate] > limit ? before : after);
    }
  }

  private isStep(pulse: number, gate: number, power: number): boolean {
    for (let near = pulse - SPIKE.reach; near < pulse; near++)
      if (
        near < this.start ||
        !(power > BURST_STEP * Math.abs(this.powers[this.slotOf(near) * this.gates + gate]))
      )
        return false;
    return true;
  }

  /** The power above which a sample is a spike. The strongest neighbour is left out, since it may be one too. */
  private limitAround(pulse: number, gate: number): number {
    const last = Math.min(pulse + SPIKE.reach, this.end - 1);
    let total = 0;
    let strongest = 0;
    let second = 0;
    let weakest = Infinity;
    let count = 0;
    for (let near = Math.max(pulse - SPIKE.reach, this.start); near <= last; near++) {
      const power = Math.abs(this.powers[this.slotOf(near) * this.gates + gate]);
      if (near === pulse || Number.isNaN(power)) continue;
      total += power;
      count++;
      if (power > second) second = Math.min(power, strongest);
      if (power > strongest) strongest = power;
      if (power < weakest) weakest = power;
    }
    const isSteady = count > SPIKE.reach && second < STEADY.factor * weakest;
    return isSteady ? STEADY.over * second : (SPIKE.overAround * (total - strongest)) / (count - 1);
  }

  private interpolate(gate: number, slot: number, before: number, after: number): void {
    const { values, channels } = this;
    const parts = this.isIq ? 2 : 1;
    let power = 0;
    for (let channel = parts * gate; channel < parts * (gate + 1); channel++) {
      const [earlier, later] = [values[before * channels + channel], values[after * channels + channel]];
      const value = Number.isNaN(earlier + later) ? earlier || later || 0 : (earlier + later) / 2;
      values[slot * channels + channel] = value;
      power += value * value;
    }
    if (this.isIq) this.powers[slot * this.gates + gate] = power;
  }
}
