import { add, all, everyOther, mul, mulAdd, sub, sumOf } from '../../assembly/simd';
import { clear, FOUND, LIST_BYTES, sumBetween, VALUES, valuesBefore } from './values';

// Work on a distribution: the first `count` of VALUES are the weights of equal cells.

const COPY = memory.data(i32(LIST_BYTES), 64);

/** Stores the total, mean, standard deviation and skewness of the weights, in cells from the first. */
export function storeMoments(start: usize, end: usize, result: usize): void {
  let totals = all(0);
  let firsts = all(0);
  for (let at = start, cells = f32x4(0, 1, 2, 3); at < end; at += 16, cells = add(cells, all(4))) {
    const weights = valuesBefore(at, end);
    totals = add(totals, weights);
    firsts = mulAdd(cells, weights, firsts);
  }
  const total = sumOf(totals);
  const mean = sumOf(firsts) / total;
  let seconds = all(0);
  let thirds = all(0);
  for (let at = start, cells = f32x4(0, 1, 2, 3); at < end; at += 16, cells = add(cells, all(4))) {
    const offsets = sub(cells, all(mean));
    const squares = mul(mul(offsets, offsets), valuesBefore(at, end));
    seconds = add(seconds, squares);
    thirds = mulAdd(squares, offsets, thirds);
  }
  const sd = sqrt(max<f32>(sumOf(seconds) / total, 0));
  v128.store(result, f32x4(total, mean, sd, sumOf(thirds) / total / (sd * sd * sd)));
}

export function findMoments(count: usize): void {
  storeMoments(VALUES, VALUES + 4 * count, FOUND);
}

/** What noise has left below 0 becomes 0, and so does the rest of the last vector. */
export function keepPositive(count: usize): void {
  const end = VALUES + 4 * count;
  for (let at = VALUES; at < end; at += 16) v128.store(at, f32x4.pmax(all(0), valuesBefore(at, end)));
}

/** FOUND gets the first cell and the end of what is left when each tail has lost up to this share. */
export function findBody(count: usize, tailShare: f32): void {
  let start = VALUES;
  let end = VALUES + 4 * count;
  const allowance = tailShare * sumBetween(start, end);
  for (let lost: f32 = 0; start + 4 < end && (lost += abs(load<f32>(start))) <= allowance;) start += 4;
  for (let lost: f32 = 0; start + 4 < end && (lost += abs(load<f32>(end - 4))) <= allowance;) end -= 4;
  v128.store(FOUND, f32x4(f32((start - VALUES) / 4), f32((end - VALUES) / 4), 0, 0));
}

/** Moves the cells from `first` up to `end` to the front, and scales them to a sum of 1. */
export function normalise(first: usize, end: usize): void {
  const share = all(1 / sumBetween(VALUES + 4 * first, VALUES + 4 * end));
  for (let at = VALUES; at < VALUES + 4 * (end - first); at += 16)
    v128.store(at, mul(v128.load(at + 4 * first), share));
}

/** Adds each cell to the one at its distance from cell `zero`. That leaves `folded` cells. */
export function fold(count: usize, zero: i32, folded: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16) v128.store(at, v128.load(at, VALUES), COPY);
  clear(VALUES, VALUES + 4 * folded);
  for (let cell = 0; cell < i32(count); cell++) {
    const target = VALUES + 4 * abs(cell - zero);
    store<f32>(target, load<f32>(target) + load<f32>(4 * cell, COPY));
  }
}

/** Cells twice as wide, centred on every other one from `first`, which is 0 or -1. Those between are shared. */
export function coarsen(count: usize, first: i32): void {
  clear(VALUES + 4 * count, VALUES + 4 * count + 48);
  const bytes: usize = 2 * count + 4;
  for (let at: usize = 0, from = VALUES + 4 * first; at < bytes; at += 16, from += 32) {
    const between = add(everyOther(from - 4), everyOther(from + 4));
    v128.store(at, mulAdd(between, all(0.5), everyOther(from)), COPY);
  }
  for (let at: usize = 0; at < bytes; at += 16) v128.store(at, v128.load(at, COPY), VALUES);
}
