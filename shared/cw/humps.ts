import type { SpeedSpectrum } from './floor.js';

/** Bins from the first up to, but without, the second. */
export type Span = [start: number, end: number];

export interface Humps {
  /** Each reaches down both flanks, to where the noise takes over. */
  spans: Span[];
  /** Something stands out that is too faint to be sure of, or that may be the edge of a filter. */
  hasDoubt: boolean;
}

/**
 * On logarithmic axes no amplifier's noise bends down more sharply than a Butterworth filter of the
 * second order does, which is this much. Snow bends by about 15, and rain by 30.
 */
const SHARPEST_FILTER = 4;
/** A hump must stand this many standard deviations, and then this many nepers, above the filter's bend. */
const CLEARANCE = { sds: 5, sure: 0.35, doubtful: 0.15 };
/** A fast edge that is no higher than the bins before it, and falls this far, is a steep filter's. */
const FILTER_EDGE = { fromMps: 3, rise: Math.log(1.5), fall: Math.log(30) };
const FLANK_MARGIN = 0.1;

/** Finds the humps of a spectrum with no model of its noise, so that no shape of noise passes for weather. */
export function findHumps({ power, binMps, averages }: SpeedSpectrum): Humps {
  const last = power.length - 1;
  const reachOf = (bin: number): number => Math.max(0, Math.min(1 + (bin >> 5), bin - 1, last - bin));
  const logPower = power.map(Math.log);
  const smooth = logPower.map((_, bin) => {
    const near = logPower.subarray(bin - reachOf(bin), bin + reachOf(bin) + 1);
    return near.reduce((total, value) => total + value, 0) / near.length;
  });
  const excess = aboveSharpestFilter(smooth);
  const clearanceOf = (bin: number): number =>
    excess[bin] - CLEARANCE.sds / Math.sqrt(averages * (2 * reachOf(bin) + 1));

  const humps: Humps = { spans: [], hasDoubt: false };
  for (let [start, end] of spansWhere(power.length, (bin) => excess[bin] > 1e-9)) {
    let [clearance, top] = [-Infinity, start];
    for (let bin = start; bin < end; bin++) {
      clearance = Math.max(clearance, clearanceOf(bin));
      if (excess[bin] > excess[top]) top = bin;
    }
    const lowestBefore = Math.min(...smooth.subarray(Math.ceil(top / 3), top + 1));
    const highest = Math.max(...smooth.subarray(Math.ceil(top / 2), end));
    const isFilterEdge =
      top * binMps > FILTER_EDGE.fromMps &&
      highest - lowestBefore < FILTER_EDGE.rise &&
      lowestBefore - smooth[end] > FILTER_EDGE.fall;
    if (clearance < CLEARANCE.sure || isFilterEdge) {
      humps.hasDoubt ||= clearance > CLEARANCE.doubtful;
      continue;
    }
    while (start > 1 && smooth[start - 1] < smooth[start]) start--;
    while (end < last && end < 2 * top && smooth[end + 1] < smooth[end]) end++;
    humps.spans.push([
      Math.floor((1 - FLANK_MARGIN) * start),
      Math.min(last, Math.ceil((1 + FLANK_MARGIN) * end)) + 1,
    ]);
  }
  return humps;
}

export function spansWhere(length: number, holds: (bin: number) => boolean): Span[] {
  const spans: Span[] = [];
  for (let bin = 0, start = 0; bin <= length; bin++) {
    if (bin < length && holds(bin)) continue;
    if (bin > start) spans.push([start, bin]);
    start = bin + 1;
  }
  return spans;
}

/** How far each level is above the highest curve below them all that bends no more sharply than a filter. */
function aboveSharpestFilter(levels: Float64Array): Float64Array {
  // With the filter's bend added, that curve is the lower convex hull.
  const lifted = levels.map((level, bin) => level + (SHARPEST_FILTER / 2) * Math.log(bin) ** 2);
  const slope = (from: number, to: number): number => (lifted[to] - lifted[from]) / Math.log(to / from);
  const hull: number[] = [];
  for (let bin = 1; bin < levels.length; bin++) {
    for (
      let top = hull.length - 1;
      top > 0 && slope(hull[top - 1], hull[top]) >= slope(hull[top], bin);
      top--
    )
      hull.pop();
    hull.push(bin);
  }
  const excess = new Float64Array(levels.length);
  for (let corner = 1; corner < hull.length; corner++) {
    const [from, to] = [hull[corner - 1], hull[corner]];
    for (let bin = from + 1; bin < to; bin++)
      excess[bin] = lifted[bin] - lifted[from] - slope(from, to) * Math.log(bin / from);
  }
  return excess;
}
