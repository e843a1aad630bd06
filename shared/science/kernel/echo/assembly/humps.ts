import { keepPositive, storeMoments } from './cells';
import { add, all, highestOf } from '../../assembly/simd';
import { clear, FOUND, LIST_BYTES, MARGIN_BYTES, sumBetween, VALUES, valuesBefore } from './values';

// Cuts a distribution at its valleys, the deepest first. The valleys are looked for in SHAPE, and the humps'
// moments are taken of VALUES. Neither may have a weight below 0.

export const SHAPE = memory.data(i32(LIST_BYTES), 64) + MARGIN_BYTES;

/** In FOUND, a hump is its four moments, then its first cell, its end, and its deepest valley's cell and depth. */
const HUMP_BYTES: usize = 32;
const START: usize = 16;
const END: usize = 20;
const VALLEY: usize = 24;
const DEPTH: usize = 28;

/** The humps of VALUES, once each cell has been summed with `smoothing` others to either side. */
export function findHumps(
  count: usize,
  smoothing: usize,
  valleyDepth: f32,
  minShare: f32,
  maxHumps: usize,
): usize {
  const reach: usize = 4 * min(smoothing, MARGIN_BYTES / 4 - 8);
  keepPositive(count);
  clear(VALUES + 4 * count, VALUES + 4 * count + reach + 16);
  sumNeighbours(count, reach);
  return splitAtValleys(count, valleyDepth, minShare, maxHumps);
}

/** Fills SHAPE with the sums of VALUES over `reach` bytes to either side. */
export function sumNeighbours(count: usize, reach: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    let totals = all(0);
    for (let from = VALUES + at - reach; from <= VALUES + at + reach; from += 4)
      totals = add(totals, v128.load(from));
    v128.store(at, totals, SHAPE);
  }
}

/**
 * A valley parts two humps if it is below `valleyDepth` of the lower peak, and each has `minShare` of the whole.
 * Lists them in FOUND, in their order, and returns how many there are.
 */
export function splitAtValleys(count: usize, valleyDepth: f32, minShare: f32, maxHumps: usize): usize {
  const minWeight = minShare * sumBetween(SHAPE, SHAPE + 4 * count);
  const room = FOUND + HUMP_BYTES * maxHumps;
  let listEnd = FOUND + HUMP_BYTES;
  setSpan(FOUND, 0, f32(count));
  if (listEnd < room) findValley(FOUND, minWeight, valleyDepth);
  while (listEnd < room) {
    let deepest = FOUND;
    for (let hump = FOUND; hump < listEnd; hump += HUMP_BYTES)
      if (load<f32>(hump, DEPTH) < load<f32>(deepest, DEPTH)) deepest = hump;
    if (!(load<f32>(deepest, DEPTH) < valleyDepth)) break;
    for (let hump = listEnd; hump > deepest; hump -= HUMP_BYTES)
      v128.store(hump, v128.load(hump - HUMP_BYTES, START), START);
    listEnd += HUMP_BYTES;
    const valley = load<f32>(deepest, VALLEY);
    setSpan(deepest + HUMP_BYTES, valley, load<f32>(deepest, END));
    setSpan(deepest, load<f32>(deepest, START), valley);
    if (listEnd == room) break;
    findValley(deepest, minWeight, valleyDepth);
    findValley(deepest + HUMP_BYTES, minWeight, valleyDepth);
  }
  for (let hump = FOUND; hump < listEnd; hump += HUMP_BYTES)
    storeMoments(VALUES + bytesTo(hump + START), VALUES + bytesTo(hump + END), hump);
  return (listEnd - FOUND) / HUMP_BYTES;
}

function setSpan(hump: usize, start: f32, end: f32): void {
  store<f32>(hump, start, START);
  store<f32>(hump, end, END);
}

function bytesTo(cellAt: usize): usize {
  return 4 * i32(load<f32>(cellAt));
}

/** Where no valley is below `shallowest`, that is given as the depth. */
function findValley(hump: usize, minWeight: f32, shallowest: f32): void {
  const start = SHAPE + bytesTo(hump + START);
  const end = SHAPE + bytesTo(hump + END);
  const total = sumBetween(start, end);
  const summit = summitOf(start, end);
  let depth = shallowest;
  // On the way from either end to the summit, the lower of a valley's two peaks is the one behind.
  for (let step = 4; step >= -4; step -= 8) {
    let peaks = all(0);
    let behind: f32 = 0;
    for (let at = step > 0 ? start : end - 4; at != summit; at += step) {
      const weight = load<f32>(at);
      // The maximum of two vectors needs no branch, as that of two numbers would.
      peaks = f32x4.pmax(peaks, v128.load32_splat(at));
      const peak = f32x4.extract_lane(peaks, 0);
      if (behind + weight >= minWeight && weight < depth * peak) {
        const before = step > 0 ? behind : total - behind - weight;
        const isValley = weight <= load<f32>(at - 4) && weight <= load<f32>(at + 4);
        if (isValley && before >= minWeight && total - before >= minWeight) {
          store<f32>(hump, f32(i32(at - SHAPE) / 4), VALLEY);
          depth = weight / peak;
        }
      }
      behind += weight;
    }
  }
  store<f32>(hump, depth, DEPTH);
}

/** The first of the highest cells. */
function summitOf(start: usize, end: usize): usize {
  let highest = all(0);
  for (let at = start; at < end; at += 16) highest = f32x4.pmax(highest, valuesBefore(at, end));
  highest = all(highestOf(highest));
  for (let at = start; at < end; at += 16) {
    const lanes = i32x4.bitmask(f32x4.eq(valuesBefore(at, end), highest));
    if (lanes) return min<usize>(at + 4 * ctz(lanes), end - 4);
  }
  return start;
}
