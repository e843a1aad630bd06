// The rains that are tried for a gate's drops, at one wavelength, and averages over them. ../drops/rains.ts makes them.
import { add, addTo, all, mul, mulAdd, sub, sumOf } from '../../../shared/science/kernel/assembly/simd';

/** One rain to a lane. Lanes beyond the last rain repeat it, with a prior of 0. */
@unmanaged
export class FourRains {
  prior!: v128;
  meanMps!: v128;
  variance!: v128;
  thirdCumulant!: v128;
  fourthCumulant!: v128;
  usualDbz!: v128;
  dbzSd!: v128;
  logDiameter!: v128;
  logRate!: v128;
  /** The root of the echo that it gives for 1 mm/h. */
  mixingWeight!: v128;
  /** Given the gate in hand. */
  probability!: v128;
  /** A rough one, on any scale, which says whether it is worth trying. */
  inAnyAir!: v128;
}

const MAX_RAINS: usize = 512;
/** Of the 128 sizes that there is room for. */
const SHARES_BYTES: usize = 512;
const TABLE = memory.data(i32((MAX_RAINS / 4) * offsetof<FourRains>()), 64);
const ECHO_SHARES = memory.data(i32(MAX_RAINS * SHARES_BYTES), 64);
const USED_BYTES = memory.data(i32(4 * MAX_RAINS), 16);
/** What `mixRains` gives. */
export const MIXED_SHARES = memory.data(i32(SHARES_BYTES), 64);
export let fourCount: usize = 0;

export function fourRains(index: usize): FourRains {
  return changetype<FourRains>(TABLE + index * offsetof<FourRains>());
}

/** In rising order, from 0. Returns where the caller puts the shares of the echo that its first sizes have. */
export function setRain(
  index: usize,
  prior: f32,
  meanMps: f32,
  variance: f32,
  thirdCumulant: f32,
  fourthCumulant: f32,
  usualDbz: f32,
  dbzSd: f32,
  logDiameter: f32,
  logRate: f32,
  sizeCount: usize,
): usize {
  if (index >= MAX_RAINS || sizeCount > SHARES_BYTES / 4) unreachable();
  fourCount = index / 4 + 1;
  const mixingWeight = f32(Math.exp(-0.5 * logRate));
  for (let lane = index % 4; lane < 4; lane++) {
    const at = changetype<usize>(fourRains(index / 4)) + 4 * lane;
    store<f32>(at, lane == index % 4 ? prior : 0, offsetof<FourRains>('prior'));
    store<f32>(at, meanMps, offsetof<FourRains>('meanMps'));
    store<f32>(at, variance, offsetof<FourRains>('variance'));
    store<f32>(at, thirdCumulant, offsetof<FourRains>('thirdCumulant'));
    store<f32>(at, fourthCumulant, offsetof<FourRains>('fourthCumulant'));
    store<f32>(at, usualDbz, offsetof<FourRains>('usualDbz'));
    store<f32>(at, dbzSd, offsetof<FourRains>('dbzSd'));
    store<f32>(at, logDiameter, offsetof<FourRains>('logDiameter'));
    store<f32>(at, logRate, offsetof<FourRains>('logRate'));
    store<f32>(at, mixingWeight, offsetof<FourRains>('mixingWeight'));
  }
  store<u32>(USED_BYTES + 4 * index, u32(4 * sizeCount));
  memory.fill(ECHO_SHARES + index * SHARES_BYTES, 0, SHARES_BYTES);
  return ECHO_SHARES + index * SHARES_BYTES;
}

/** Each size's share of the echo, on any scale, over the rains that are at least this probable. */
export function mixRains(least: f32): void {
  memory.fill(MIXED_SHARES, 0, SHARES_BYTES);
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    for (let lanes = i32x4.bitmask(f32x4.ge(rains.probability, all(least))); lanes; lanes &= lanes - 1) {
      const at = changetype<usize>(rains) + 4 * ctz(lanes);
      const probability = v128.load32_splat(at, offsetof<FourRains>('probability'));
      const weight = mul(probability, v128.load32_splat(at, offsetof<FourRains>('mixingWeight')));
      const index = 4 * four + ctz(lanes);
      const shares = ECHO_SHARES + index * SHARES_BYTES;
      for (let size: usize = 0, end: usize = load<u32>(USED_BYTES + 4 * index); size < end; size += 32) {
        addTo(MIXED_SHARES + size, mul(weight, v128.load(shares + size)));
        addTo(MIXED_SHARES + size + 16, mul(weight, v128.load(shares + size, 16)));
      }
    }
  }
}

/** The mean of the fall speed, and the standard deviations of that and of the two logarithms. */
export const SPREADS = memory.data(16, 16);

/** Fills SPREADS. */
export function findSpreads(): void {
  // prettier-ignore
  let speed = all(0), diameter = all(0), rate = all(0);
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    speed = mulAdd(rains.probability, rains.meanMps, speed);
    diameter = mulAdd(rains.probability, rains.logDiameter, diameter);
    rate = mulAdd(rains.probability, rains.logRate, rate);
  }
  const meanSpeed = sumOf(speed);
  const meanDiameter = sumOf(diameter);
  const meanRate = sumOf(rate);
  speed = diameter = rate = all(0);
  for (let four: usize = 0; four < fourCount; four++) {
    const rains = fourRains(four);
    speed = add(speed, weighedSquare(rains, sub(rains.meanMps, all(meanSpeed))));
    diameter = add(diameter, weighedSquare(rains, sub(rains.logDiameter, all(meanDiameter))));
    rate = add(rate, weighedSquare(rains, sub(rains.logRate, all(meanRate))));
  }
  v128.store(SPREADS, f32x4(meanSpeed, sqrt(sumOf(speed)), sqrt(sumOf(diameter)), sqrt(sumOf(rate))));
}

function weighedSquare(rains: FourRains, offsets: v128): v128 {
  return mul(rains.probability, mul(offsets, offsets));
}
