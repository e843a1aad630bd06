import { all } from '../../assembly/simd';
import { VALUES } from './values';

/** Hildebrand and Sekhon's level of the first `count` of VALUES, of those that are finite. It spoils them. */
export function whiteLevel(count: usize, averages: f64): f64 {
  const rows = (count + 3) / 4;
  v128.store(VALUES + 4 * count, all(Infinity));
  v128.store(VALUES + 16 * rows, all(Infinity));
  for (let at = VALUES; at < VALUES + 16 * rows; at += 16)
    v128.store(at, f32x4.pmin(all(Infinity), v128.load(at)));
  sortLanes(rows);

  const limit = 1 + 1 / averages;
  let level = NaN;
  let total: f64 = 0;
  let squares: f64 = 0;
  // The four lanes are merged as they are read.
  for (let a = VALUES, b = a + 4, c = a + 8, d = a + 12, taken: f64 = 1; ; taken++) {
    const ab = select<usize>(a, b, load<f32>(a) <= load<f32>(b));
    const cd = select<usize>(c, d, load<f32>(c) <= load<f32>(d));
    const least = select<usize>(ab, cd, load<f32>(ab) <= load<f32>(cd));
    const value = f64(load<f32>(least));
    if (value == Infinity) break;
    a += 16 * usize(least == a);
    b += 16 * usize(least == b);
    c += 16 * usize(least == c);
    d += 16 * usize(least == d);
    total += value;
    squares += value * value;
    if (taken * squares <= total * total * limit) level = total / taken;
  }
  return level;
}

/** Sorts each lane on its own by Batcher's merge exchange, whose steps do not depend on the values. */
function sortLanes(rows: usize): void {
  if (rows < 2) return;
  const top: usize = 1 << (31 - clz(rows - 1));
  for (let bit = top; bit > 0; bit /= 2) {
    exchange(rows, bit, 0, bit);
    for (let span = top; span > bit; span /= 2) exchange(rows, bit, bit, span - bit);
  }
}

/** Orders each row whose `bit` equals `wanted` with the one that is `distance` after it. */
function exchange(rows: usize, bit: usize, wanted: usize, distance: usize): void {
  for (let index: usize = 0, row = wanted; row + distance < rows;) {
    const first = v128.load(16 * row, VALUES);
    const second = v128.load(16 * (row + distance), VALUES);
    v128.store(16 * row, f32x4.pmin(first, second), VALUES);
    v128.store(16 * (row + distance), f32x4.pmax(second, first), VALUES);
    index++;
    row = wanted + index + (index & -bit);
  }
}
