import { finish, placeOf, POINT_BYTES, prepareTwiddles, splitDown } from '../../assembly/lane-fft';
import { add, mul, sub } from '../../assembly/simd';

// One transform, spread over the lanes: four values to a point, real parts and then imaginary ones.

export const MAX_VALUES: usize = 8192;

/** For each length, a table from its own offset on: the turns of the four lanes, and where each point lies. */
const TURNS = memory.data(i32((MAX_VALUES / 2) * POINT_BYTES), 64);
const PLACES = memory.data(i32(2 * MAX_VALUES), 16);
let preparedPoints: usize = 2;

export function prepareFft(values: usize): void {
  prepareTwiddles(values / 4);
  while (preparedPoints < values / 4) {
    preparedPoints *= 2;
    for (let point: usize = 0; point < preparedPoints; point++) {
      const entry = preparedPoints + point;
      store<u32>(PLACES + 4 * entry, u32(POINT_BYTES * placeOf(point, preparedPoints)));
      for (let lane: usize = 0; lane < 4; lane++) {
        const angle = (-0.5 * Math.PI * f64(lane * point)) / f64(preparedPoints);
        store<f32>(TURNS + POINT_BYTES * entry + 4 * lane, f32(Math.cos(angle)));
        store<f32>(TURNS + POINT_BYTES * entry + 4 * lane, f32(Math.sin(angle)), 16);
      }
    }
  }
}

/** The forward transform of `input`, which it spoils, into `output`. */
export function fft(input: usize, output: usize, values: usize): void {
  const points = values / 4;
  finish(input, points, splitDown(input, points, points), 0);
  const quarter = (points / 4) * POINT_BYTES;
  for (let point: usize = 0; point < points; point += 4) {
    const places = PLACES + 4 * (points + point);
    const turns = TURNS + POINT_BYTES * (points + point);
    const p0 = input + load<u32>(places);
    const p1 = input + load<u32>(places, 4);
    const p2 = input + load<u32>(places, 8);
    const p3 = input + load<u32>(places, 12);
    const re0 = turnedRe(p0, turns);
    const im0 = turnedIm(p0, turns);
    const re1 = turnedRe(p1, turns + 32);
    const im1 = turnedIm(p1, turns + 32);
    const re2 = turnedRe(p2, turns + 64);
    const im2 = turnedIm(p2, turns + 64);
    const re3 = turnedRe(p3, turns + 96);
    const im3 = turnedIm(p3, turns + 96);
    // A last butterfly across the lanes, folded into the transposition.
    const sumRe01 = add(lows(re0, re1), highs(re0, re1));
    const sumRe23 = add(lows(re2, re3), highs(re2, re3));
    const sumIm01 = add(lows(im0, im1), highs(im0, im1));
    const sumIm23 = add(lows(im2, im3), highs(im2, im3));
    const at = output + (point / 4) * POINT_BYTES;
    v128.store(at, add(fronts(sumRe01, sumRe23), backs(sumRe01, sumRe23)));
    v128.store(at, add(fronts(sumIm01, sumIm23), backs(sumIm01, sumIm23)), 16);
    v128.store(at + 2 * quarter, sub(fronts(sumRe01, sumRe23), backs(sumRe01, sumRe23)));
    v128.store(at + 2 * quarter, sub(fronts(sumIm01, sumIm23), backs(sumIm01, sumIm23)), 16);
    const diffRe01 = sub(lows(re0, re1), highs(re0, re1));
    const diffRe23 = sub(lows(re2, re3), highs(re2, re3));
    const diffIm01 = sub(lows(im0, im1), highs(im0, im1));
    const diffIm23 = sub(lows(im2, im3), highs(im2, im3));
    v128.store(at + quarter, add(fronts(diffRe01, diffRe23), backs(diffIm01, diffIm23)));
    v128.store(at + quarter, sub(fronts(diffIm01, diffIm23), backs(diffRe01, diffRe23)), 16);
    v128.store(at + 3 * quarter, sub(fronts(diffRe01, diffRe23), backs(diffIm01, diffIm23)));
    v128.store(at + 3 * quarter, add(fronts(diffIm01, diffIm23), backs(diffRe01, diffRe23)), 16);
  }
}

function turnedRe(point: usize, turn: usize): v128 {
  return sub(mul(v128.load(point), v128.load(turn)), mul(v128.load(point, 16), v128.load(turn, 16)));
}

function turnedIm(point: usize, turn: usize): v128 {
  return add(mul(v128.load(point), v128.load(turn, 16)), mul(v128.load(point, 16), v128.load(turn)));
}

function lows(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}

function highs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}

function fronts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

function backs(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}
