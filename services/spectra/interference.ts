import { type ByLane, byLane, LANES, type Loops, NO_LIMITS } from './loops/loops.js';

/** A jump of this many standard deviations is interference on its own evidence. */
const CERTAIN_SD = 6.5;
/** A deep fade can make such a jump by chance. So few, and so slight, they harm nothing and are let be. */
const LONE = { spikes: 2, sd: 11 };
/** It must also stand this far above the jumps just before and after: sea spikes and bursts do not. */
const LOCAL_SD = 4.5;
const LOCAL_PULSES = { from: 3, to: 14 };
/** Of the half that a spike leaves in its neighbour, this much must be seen. */
const NEIGHBOUR_SHARE = 0.4;
/** Less is enough where two nearby gates have certain interference in the same pulse. */
const CORROBORATED_SD = 2.5;
const NEARBY_GATES = 3;
const SD_PER_MEAN_DEVIATION = Math.sqrt(Math.PI / 2);
/** Enough to know either to 1.5%. */
const SAMPLES = { forSd: 4000, forMean: 1200 };
/** Where leaving outliers out keeps this much of the deviation, another pass would change it by less than its error. */
const SETTLED_SHARE = 0.95;

/** How far each pulse's amplitude is from the mean of its two neighbours. The jumps are in `Loops.jumps`. */
export interface Jumps {
  meanAmplitudes: ByLane;
  /** Without the outliers. */
  sds: ByLane;
}

export function measureJumps(loops: Loops): Jumps {
  // Odd, so that it keeps in step with no pattern of two or four pulses.
  const strideFor = (samples: number): number => Math.floor(loops.pulseSpan / samples) | 1;
  const meanAmplitudes = loops.meanMagnitudes(loops.jumps, NO_LIMITS, strideFor(SAMPLES.forMean));
  loops.toJumps(loops.jumps);
  let deviations = NO_LIMITS;
  // Each lane settles by itself, so that none depends on the others, of which some may hold no gate.
  const isSettled = byLane(() => false);
  for (let pass = 0; pass < 3 && isSettled.includes(false); pass++) {
    const limits = deviations.map((deviation) => 6 * deviation);
    const found = loops.meanMagnitudes(loops.jumps, limits, strideFor(SAMPLES.forSd));
    deviations = deviations.map((before, lane) => {
      if (isSettled[lane]) return before;
      isSettled[lane] = found[lane] > SETTLED_SHARE * before;
      return found[lane];
    });
  }
  return { meanAmplitudes, sds: deviations.map((deviation) => SD_PER_MEAN_DEVIATION * deviation) };
}

/** For each lane, the pulses that another radar has certainly hit. */
export function findSpikes(loops: Loops, { sds }: Jumps): number[][] {
  const spikes = byLane((): number[] => []);
  const limits = sds.map((sd) => (sd > 0 ? CERTAIN_SD * sd : Infinity));
  for (const at of loops.outliers(loops.jumps, limits))
    if (isSpike(loops, at)) spikes[at % LANES].push(Math.floor(at / LANES));
  return spikes.map((pulses, lane) => {
    const isSlight = (pulse: number): boolean =>
      Math.abs(loops.jumps[LANES * pulse + lane]) < LONE.sd * sds[lane];
    return pulses.length <= LONE.spikes && pulses.every(isSlight) ? [] : pulses;
  });
}

function isSpike({ jumps, intensity }: Loops, at: number): boolean {
  const size = Math.abs(jumps[at]);
  if (Number.isNaN(size)) return false;
  // A spike also shows, at half its size and with the other sign, in its two neighbours.
  if (Math.abs(jumps[at - LANES]) > 1.5 * size || Math.abs(jumps[at + LANES]) > 1.5 * size) return false;
  // At an end or beside a gap the jump is a plain step, which any strong echo takes. Its one neighbour must show it.
  const hasBefore = intensity[at - LANES] < Infinity;
  const isAtEdge = !hasBefore || !(intensity[at + LANES] < Infinity);
  if (isAtEdge && !(-jumps[hasBefore ? at - LANES : at + LANES] / jumps[at] > NEIGHBOUR_SHARE)) return false;
  const small = { count: 0, total: 0 };
  let weakest = Infinity;
  let strongest = -Infinity;
  for (let step = -LOCAL_PULSES.to; step <= LOCAL_PULSES.to; step++) {
    const near = at + LANES * step;
    if (Math.abs(step) < LOCAL_PULSES.from || near < 0 || near >= jumps.length) continue;
    if (Math.abs(jumps[near]) <= size / 3) {
      small.count++;
      small.total += Math.abs(jumps[near]);
    }
    if (intensity[near] < weakest) weakest = intensity[near];
    if (intensity[near] > strongest) strongest = intensity[near];
  }
  if (size < LOCAL_SD * SD_PER_MEAN_DEVIATION * (small.total / small.count)) return false;
  // Interference can cancel part of a steady echo. In a fluctuating one, a dip is just a fade.
  return jumps[at] > 0 || weakest > 0.5 * strongest;
}

/** The pulses that two gates near this one have as spikes. */
export function suspectsOf(spikesByGate: number[][], gate: number): number[] {
  const nearby = spikesByGate.slice(Math.max(0, gate - NEARBY_GATES), gate + NEARBY_GATES + 1);
  if (nearby.every(({ length }) => length === 0)) return [];
  const seen = new Set<number>();
  return nearby.flat().filter((pulse) => seen.has(pulse) || !seen.add(pulse));
}

/** Blanks each lane's spikes, and those of its suspects that jump too. */
export function blank(loops: Loops, spikes: number[][], suspects: number[][]): void {
  const { intensity, channels, jumps } = loops;
  const { sds } = measureJumps(loops);
  spikes.forEach((own, lane) => {
    const vouchedFor = suspects[lane].filter(
      (pulse) => Math.abs(jumps[LANES * pulse + lane]) > CORROBORATED_SD * sds[lane],
    );
    for (const series of [intensity, ...channels])
      for (const pulse of [...own, ...vouchedFor]) series[LANES * pulse + lane] = NaN;
  });
}
