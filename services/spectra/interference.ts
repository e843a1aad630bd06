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
  const meanAmplitudes = loops.meanMagnitudes(loops.amplitudes, NO_LIMITS, strideFor(SAMPLES.forMean));
  loops.toJumps();
  const deviations = byLane(() => Infinity);
  // Each lane settles by itself, so that none depends on the others, of which some may hold no gate.
  const isSettled = byLane(() => false);
  for (let pass = 0; pass < 3 && isSettled.includes(false); pass++) {
    const found = loops.meanMagnitudes(loops.jumps, scaled(deviations, 6), strideFor(SAMPLES.forSd));
    for (let lane = 0; lane < LANES; lane++) {
      if (isSettled[lane]) continue;
      isSettled[lane] = found[lane] > SETTLED_SHARE * deviations[lane];
      deviations[lane] = found[lane];
    }
  }
  return { meanAmplitudes, sds: scaled(deviations, SD_PER_MEAN_DEVIATION) };
}

function scaled(values: ByLane, factor: number): ByLane {
  return byLane((lane) => factor * values[lane]);
}

/** For each lane, the pulses that another radar has certainly hit. */
export function findSpikes(loops: Loops, { sds }: Jumps): number[][] {
  const spikes = byLane((): number[] => []);
  const isStrong = byLane(() => false);
  const outliers = loops.outlyingJumps(byLane((lane) => (sds[lane] > 0 ? CERTAIN_SD * sds[lane] : Infinity)));
  for (let index = 0; index < outliers.length; index++) {
    const at = outliers[index];
    if (!isSpike(loops, at)) continue;
    const lane = at % LANES;
    spikes[lane].push((at - lane) / LANES);
    if (!(Math.abs(loops.jumps[at]) < LONE.sd * sds[lane])) isStrong[lane] = true;
  }
  return byLane((lane) => (isStrong[lane] || spikes[lane].length > LONE.spikes ? spikes[lane] : []));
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
