import { MEASURED } from './bins';
import { SPECTRUM } from './echo-spectrum';
import { MAX_VALUES } from './fft';
import { size } from './likelihood';
import { add, all, div, everyOther, exp2Fine, log, mul, sub } from '../../assembly/simd';
import { sumBetween, VALUES } from './values';

// Looks for the run of bins that chance explains least. Runs are 1, 2, 4 and so on bins long, up to half of
// all, and start every quarter of their length. Each length's sums are made from those of the one before.

/** The sums, length after length, each followed by NaN. */
const SUMS = memory.data(i32(12 * MAX_VALUES + 1024), 64);
/** For each length: its highest sum, its lowest, and the address of its sums. */
const EXTREMES = memory.data(16 * 16, 16);
/** The run that `residual` found highest: its first bin, its length, and its power above the model. */
export const EXCESS = memory.data(16, 16);

function endWithNaN(end: usize): void {
  for (let at = end; at < end + 48; at += 16) v128.store(at, all(NaN));
}

/** Fills EXTREMES for the first `count` of VALUES. A run that passes their end is NaN, and so never extreme. */
function sumRuns(count: usize): void {
  let from = VALUES;
  let to = SUMS;
  let bytes: usize = 4 * count;
  for (let bins: usize = 1, extremes = EXTREMES; bins <= count / 2; bins *= 2, extremes += 16) {
    if (bins > 1) {
      if (bins > 4) bytes = 4 * ((4 * (count - bins)) / bins + 1);
      for (let at: usize = 0; at < bytes; at += 16) {
        const sums =
          bins > 4
            ? add(everyOther(from + 2 * at), everyOther(from + 2 * at + 16))
            : add(v128.load(from + at), v128.load(from + at + 2 * bins));
        v128.store(to + at, sums);
      }
      from = to;
      to += (bytes + 63) & ~15;
    }
    endWithNaN(from + bytes);
    let highest = all(-Infinity);
    let lowest = all(Infinity);
    for (let at = from; at < from + bytes; at += 16) {
      highest = f32x4.pmax(highest, v128.load(at));
      lowest = f32x4.pmin(lowest, v128.load(at));
    }
    highest = f32x4.pmax(highest, v128.shuffle<f64>(highest, highest, 1, 0));
    lowest = f32x4.pmin(lowest, v128.shuffle<f64>(lowest, lowest, 1, 0));
    highest = f32x4.pmax(highest, v128.shuffle<f32>(highest, highest, 1, 0, 3, 2));
    lowest = f32x4.pmin(lowest, v128.shuffle<f32>(lowest, lowest, 1, 0, 3, 2));
    v128.store(extremes, v128.shuffle<f32>(highest, lowest, 0, 4, 0, 4));
    store<u32>(extremes, u32(from), 8);
  }
}

/** Log likelihood ratio of means of `bins` bins that are `ratios` times what was expected, against chance. */
function surprises(ratios: v128, bins: v128, averages: f32, binsPerValue: f32): v128 {
  const values = div(mul(all(averages), bins), sub(all(binsPerValue), div(all(binsPerValue - 1), bins)));
  return mul(values, sub(sub(ratios, all(1)), inline.always(log(ratios))));
}

/** Log likelihood ratio of "one run of VALUES stands above the rest" against "they are white". */
export function evidenceOfHump(count: usize, averages: f32, binsPerValue: f32): f32 {
  const total = sumBetween(VALUES, VALUES + 4 * count);
  sumRuns(count);
  let strongest: f32 = 0;
  for (let bins: usize = 1, extremes = EXTREMES; bins <= count / 2; bins *= 2, extremes += 16) {
    const share = load<f32>(extremes) / total;
    const lengths = f32x4(f32(bins), f32(count - bins), 1, 1);
    const ratios = f32x4.pmax(div(mul(f32x4(share, 1 - share, 1, 1), all(f32(count))), lengths), all(1e-12));
    const both = surprises(ratios, lengths, averages, binsPerValue);
    const evidence = f32x4.extract_lane(both, 0) + f32x4.extract_lane(both, 1);
    if (f32x4.extract_lane(ratios, 0) > 1 && evidence > strongest) strongest = evidence;
  }
  return strongest;
}

/** Log likelihood ratio of the run, high or low, in which the gate departs most from SPECTRUM. Fills EXCESS. */
export function residual(skirt: f32, averages: f32, binsPerValue: f32): f32 {
  const count = usize(size / 2 + 1);
  for (let at: usize = 0; at < 4 * count; at += 16)
    v128.store(
      at,
      div(add(v128.load(at, MEASURED), all(skirt)), add(v128.load(at, SPECTRUM), all(skirt))),
      VALUES,
    );
  // The two end bins are real, and so twice as noisy.
  const last = VALUES + 4 * (count - 1);
  const ends = log(f32x4.replace_lane(v128.load32_splat(VALUES), 1, load<f32>(last)));
  const calmed = exp2Fine(mul(ends, all(Mathf.SQRT1_2 * Mathf.LOG2E)));
  store<f32>(VALUES, f32x4.extract_lane(calmed, 0));
  store<f32>(last, f32x4.extract_lane(calmed, 1));
  sumRuns(count);

  let above: f32 = 0;
  let below: f32 = 0;
  let excessBins: usize = 1;
  for (let bins: usize = 1, extremes = EXTREMES; bins <= count / 2; bins *= 2, extremes += 16) {
    const ratios = div(f32x4(load<f32>(extremes), load<f32>(extremes, 4), 1, 1), all(f32(bins)));
    const both = surprises(ratios, all(f32(bins)), averages, binsPerValue);
    if (f32x4.extract_lane(ratios, 1) < 1) below = max(below, f32x4.extract_lane(both, 1));
    if (f32x4.extract_lane(ratios, 0) > 1 && f32x4.extract_lane(both, 0) > above) {
      above = f32x4.extract_lane(both, 0);
      excessBins = bins;
    }
  }
  const first: usize = above > 0 ? startOfHighest(excessBins) : 0;
  let extra: f32 = 0;
  for (let at: usize = 4 * first; at < 4 * (first + excessBins); at += 4)
    extra += load<f32>(at, MEASURED) - load<f32>(at, SPECTRUM);
  v128.store(EXCESS, f32x4(f32(first), f32(excessBins), extra, 0));
  return max(above, below);
}

function startOfHighest(bins: usize): usize {
  const extremes = EXTREMES + 16 * ctz(bins);
  const sums: usize = load<u32>(extremes, 8);
  let index: usize = 0;
  while (load<f32>(sums + 4 * index) != load<f32>(extremes)) index++;
  return index * ((bins + 3) / 4);
}
