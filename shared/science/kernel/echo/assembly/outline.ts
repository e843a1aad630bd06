import { MEASURED } from './bins';
import { SHAPE, sumNeighbours } from './humps';
import { size } from './likelihood';
import { add, all, exp2Fine, highestOf, mul, mulAdd, sub, sumOf } from '../../assembly/simd';
import { FOUND, lanesBefore, MARGIN_BYTES, sumBetween, VALUES } from './values';

// A first reading of the gate's spectrum, with no model. ../fit.ts has the rules.

/** The mean of the quietest quarter of the band, bin 0 aside. */
export function quietestLevel(): f32 {
  const bytes = usize(size / 2);
  let least: f32 = Infinity;
  for (let start = MEASURED + 4; start < MEASURED + 4 * bytes; start += bytes) {
    const total = sumBetween(start, start + bytes);
    if (total < least) least = total;
  }
  return least / f32(size / 8);
}

/**
 * Echo is where the spectrum, smoothed over `smoothing` bins to either side, is `margin` above the floor, or else
 * half as far as its peak. Leaves the echo in VALUES and the smoothed one in SHAPE, with 0 in all other bins.
 * FOUND gets the echo's two-sided area, and its mean square distance from zero.
 */
export function findEcho(floor: f32, smoothing: i32, margin: f32): void {
  const last = usize(2 * size);
  const reach: usize = 4 * min(min(smoothing, size / 2), i32(MARGIN_BYTES) / 4 - 8);
  for (let at: usize = 0; at <= last; at += 16) v128.store(at, v128.load(at, MEASURED), VALUES);
  // The spectrum is even, so it is mirrored at both ends.
  for (let away: usize = 4; away <= reach; away += 4) {
    store<f32>(VALUES - away, load<f32>(MEASURED + away));
    store<f32>(VALUES + last + away, load<f32>(MEASURED + last - away));
  }
  sumNeighbours(last / 4 + 1, reach);
  for (let away: usize = 4; away <= reach; away += 4) store<f32>(VALUES - away, 0);

  const share = all(1 / f32(reach / 2 + 1));
  let peaks = all(0);
  for (let at = SHAPE; at <= SHAPE + last; at += 16) {
    const levels = v128.and(sub(mul(v128.load(at), share), all(floor)), lanesBefore(at, SHAPE + last + 4));
    peaks = f32x4.pmax(peaks, levels);
    v128.store(at, levels);
  }
  const threshold = all(min(margin, highestOf(peaks) / 2));
  let areas = all(0);
  let seconds = all(0);
  for (let at: usize = 0, bins = f32x4(0, 1, 2, 3); at <= last; at += 16, bins = add(bins, all(4))) {
    const isEcho = f32x4.gt(v128.load(at, SHAPE), threshold);
    const echo = v128.and(f32x4.pmax(all(0), sub(v128.load(at, VALUES), all(floor))), isEcho);
    v128.store(at, v128.and(v128.load(at, SHAPE), isEcho), SHAPE);
    v128.store(at, echo, VALUES);
    areas = add(areas, echo);
    seconds = mulAdd(mul(bins, bins), echo, seconds);
  }
  // The two end bins have one side only.
  const atEnd = load<f32>(last, VALUES);
  const area: f32 = 2 * sumOf(areas) - load<f32>(VALUES) - atEnd;
  const second: f32 = 2 * sumOf(seconds) - f32(size / 2) * f32(size / 2) * atEnd;
  v128.store(FOUND, f32x4(area, second / area, 0, 0));
}

/** Fades the echo out toward zero, over about this many bins. A trace is left, so that no echo is all 0. */
export function fadeNearZero(widthBins: f32): void {
  const end = min<usize>(16 * i32(ceil(widthBins)), 2 * size);
  for (let at: usize = 0, bins = f32x4(0, 1, 2, 3); at < end; at += 16, bins = add(bins, all(4))) {
    const kept = sub(all(1.001), exp2Fine(mul(mul(bins, bins), all(-Mathf.LOG2E / (widthBins * widthBins)))));
    v128.store(at, mul(v128.load(at, VALUES), kept), VALUES);
    v128.store(at, mul(v128.load(at, SHAPE), kept), SHAPE);
  }
}
