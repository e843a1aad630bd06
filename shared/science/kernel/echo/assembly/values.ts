import { MAX_VALUES } from './fft';
import { add, all, sumOf } from '../../assembly/simd';

/** A list has this much room to either side, for loops that look at a value's neighbours. */
export const MARGIN_BYTES: usize = 1024;
export const LIST_BYTES: usize = 4 * MAX_VALUES + 2 * MARGIN_BYTES;

/** Where the caller puts a plain list of numbers, and reads one back. The margin before it is always 0. */
export const VALUES = memory.data(i32(LIST_BYTES), 64) + MARGIN_BYTES;
/** Where a function leaves its results, if it has several. */
export const FOUND = memory.data(256, 16);

const TAIL_MASKS = memory.data<i32>([-1, -1, -1, -1, 0, 0, 0, 0], 16);

/** All bits set in the lanes of the vector at `at` that lie before `end`. */
export function lanesBefore(at: usize, end: usize): v128 {
  return v128.load(TAIL_MASKS + 16 - min<usize>(16, end - at));
}

/** Four values, with 0 for any from `end` on. */
export function valuesBefore(at: usize, end: usize): v128 {
  return v128.and(v128.load(at), lanesBefore(at, end));
}

export function sumBetween(start: usize, end: usize): f32 {
  let totals = all(0);
  for (let at = start; at < end; at += 16) totals = add(totals, valuesBefore(at, end));
  return sumOf(totals);
}

/** Clears whole vectors. For short lists this is quicker than `memory.fill`, which is a call. */
export function clear(start: usize, end: usize): void {
  for (let at = start; at < end; at += 16) v128.store(at, all(0));
}
