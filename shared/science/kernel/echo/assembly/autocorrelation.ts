import { MAX_VALUES } from './fft';
import { all, mulAdd } from '../../assembly/simd';
import { VALUES } from './values';

const SUMS = memory.data(i32(4 * MAX_VALUES + 64), 64);

/**
 * Turns w in VALUES into W, the distribution of velocity differences (eq. 5 and 6), sixteen lags at a time. For the
 * few hundred cells of a distribution, this beats two transforms.
 */
export function autocorrelate(count: usize): void {
  const bytes: usize = 4 * count;
  memory.fill(VALUES + bytes, 0, 64);
  for (let lag: usize = 0; lag < bytes; lag += 64) {
    let a = all(0);
    let b = all(0);
    let c = all(0);
    let d = all(0);
    for (let at: usize = 0, later = lag; later < bytes; at += 4, later += 4) {
      const value = v128.load32_splat(at, VALUES);
      a = mulAdd(value, v128.load(later, VALUES), a);
      b = mulAdd(value, v128.load(later, VALUES + 16), b);
      c = mulAdd(value, v128.load(later, VALUES + 32), c);
      d = mulAdd(value, v128.load(later, VALUES + 48), d);
    }
    v128.store(lag, a, SUMS);
    v128.store(lag, b, SUMS + 16);
    v128.store(lag, c, SUMS + 32);
    v128.store(lag, d, SUMS + 48);
  }
  memory.copy(VALUES, SUMS, bytes);
}
