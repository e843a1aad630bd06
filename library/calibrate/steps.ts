import { fft } from '../../shared/science/dsp/fft.js';

/** Finer steps than this many to a gate's span bend its quantiles too little to matter. */
const STEPS = { fewest: 3, most: 256 };
const BINS = 8 * STEPS.most;
/** Zeros after the histogram, which place the peak of its transform finely enough. */
const PADDING = 4;
const TAIL_SHARE = 0.002;
/** Of n samples with no steps, the transform stays below this many times 1/√n. */
const COMB_SD = 10;
/** Samples that keep to their steps this well were never blurred. */
const EXACT_SHARE = 0.9999;

/**
 * A coarse digitizer's steps may have been scaled into finer counts and blurred, as by a second converter. The
 * histogram is then a comb, and a quantile within a tooth says nothing of the power. This moves each of the sorted
 * samples to the middle of its tooth, and gives the teeth's spacing, or 0 where it leaves them as they are.
 */
export function restoreSteps(sorted: Float64Array): number {
  const tail = Math.floor(TAIL_SHARE * sorted.length);
  // Without the samples that a rail has piled up.
  const body = sorted.subarray(
    sorted.lastIndexOf(sorted[tail]) + 1,
    sorted.indexOf(sorted[sorted.length - 1 - tail]),
  );
  const step = body.length > 0 ? spacingOfTeeth(body) : 0;
  if (step === 0) return 0;
  let [real, imaginary] = [0, 0];
  for (const counts of body) {
    real += Math.cos((2 * Math.PI * counts) / step);
    imaginary += Math.sin((2 * Math.PI * counts) / step);
  }
  if (Math.hypot(real, imaginary) > EXACT_SHARE * body.length) return 0;
  const origin = (step * Math.atan2(imaginary, real)) / (2 * Math.PI);
  sorted.forEach((counts, at) => (sorted[at] = origin + step * Math.round((counts - origin) / step)));
  return step;
}

/** From the first peak in the transform of the histogram. 0 if there is none. */
function spacingOfTeeth(sorted: Float64Array): number {
  const { length } = sorted;
  const span = sorted[length - 1] - sorted[0];
  if (!(span > 0)) return 0;
  const histogram = new Float64Array(2 * PADDING * BINS);
  for (const counts of sorted) {
    const place = (BINS * (counts - sorted[0])) / span;
    const bin = Math.floor(place);
    histogram[2 * bin] += bin + 1 - place;
    histogram[2 * bin + 2] += place - bin;
  }
  const transform = fft(histogram);
  const sizeAt = (line: number): number => Math.hypot(transform[2 * line], transform[2 * line + 1]);
  for (let line = PADDING * STEPS.fewest, lowest = Infinity; line < PADDING * STEPS.most; line++) {
    lowest = Math.min(lowest, sizeAt(line));
    if (sizeAt(line) < lowest + COMB_SD * Math.sqrt(length)) continue;
    // The first line above the threshold may be a side lobe of the peak.
    let peak = line;
    for (let next = line; next < Math.min(1.5 * line, PADDING * (STEPS.most + 1)); next++)
      if (sizeAt(next) > sizeAt(peak)) peak = next;
    const [before, top, after] = [peak - 1, peak, peak + 1].map(sizeAt);
    return (PADDING * span) / (peak + (after - before) / (2 * (2 * top - before - after)));
  }
  return 0;
}
