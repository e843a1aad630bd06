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
 * second order does, which is 4. Snow bends by about 15, and rain by 30. A hump must stand so many
 * standard deviations, and then so many nepers, above whatever bends less.
 */
const SURE = { bend: 4, sds: 5, nepers: 0.35 };
/** Once weather is sure, turbulent snow beside it must not pass for flicker noise behind a low cut. */
export const BESIDE_WEATHER = { bend: 2, sds: 4, nepers: 0.1 };
/** What lacks no more than this many nepers of a hump's height leaves a doubt. */
const DOUBT_NEPERS = 0.15;
/**
 * In nepers. Without a `rise` before it, an edge is a filter's if it is fast and has a deep `fall`, or if it
 * is slow and no steeper than `slope`, on logarithmic axes, `over` any ratio of speeds. A plateau of clicks is
 * judged by its slope at any speed.
 */
const FILTER_EDGE = { rise: Math.log(1.5), fastMps: 3, fall: Math.log(30), slope: 5.5, over: 1.35 };
/** What is faster is hail if it rises to a peak, and otherwise the card's own filter. */
export const FASTEST_RAIN_MPS = 11;
/** A slow flank is followed past bumps of this many standard deviations, and then this share further. */
const FLANK_SDS = 3;
const FLANK_MARGIN = 0.1;

/** Finds the humps of a spectrum with no model of its noise, so that no shape of noise passes for weather. */
export function findHumps(spectrum: SpeedSpectrum, { bend, sds, nepers } = SURE): Humps {
  const { power, binMps, averages } = spectrum;
  const last = power.length - 1;
  const reachOf = (bin: number): number => Math.max(0, Math.min(1 + (bin >> 5), bin - 1, last - bin));
  const logPower = power.map(Math.log);
  const smooth = logPower.map((_, bin) => {
    const near = logPower.subarray(bin - reachOf(bin), bin + reachOf(bin) + 1);
    return near.reduce((total, value) => total + value, 0) / near.length;
  });
  const excess = aboveFilters(smooth, bend);
  const clearanceOf = (bin: number): number =>
    excess[bin] - sds / Math.sqrt(averages * (2 * reachOf(bin) + 1));

  const humps: Humps = { spans: [], hasDoubt: false };
  for (const [start, end] of spansWhere(power.length, (bin) => excess[bin] > 1e-9)) {
    let [clearance, top] = [-Infinity, start];
    for (let bin = start; bin < end; bin++) {
      clearance = Math.max(clearance, clearanceOf(bin));
      if (excess[bin] > excess[top]) top = bin;
    }
    // Beside weather, a slow edge is snow's, since no rain would have passed such a filter.
    const isSlow = top * binMps <= FILTER_EDGE.fastMps;
    const isFilter = (bend === SURE.bend || !isSlow) && isFilterEdge(smooth, top, end, spectrum);
    if (clearance < nepers || isFilter) {
      humps.hasDoubt ||= clearance > nepers - DOUBT_NEPERS && top * binMps < FASTEST_RAIN_MPS;
      continue;
    }
    const scatter = FLANK_SDS / Math.sqrt(3 * averages);
    const from = footOf(smooth, start, 1, scatter);
    const to = footOf(smooth, end, Math.max(end, Math.min(last, Math.ceil(1.3 * end))), 0);
    humps.spans.push([
      Math.floor((1 - FLANK_MARGIN) * from),
      Math.min(last, Math.ceil((1 + FLANK_MARGIN) * to)) + 1,
    ]);
  }
  return humps;
}

/** Whether the bend at bin `top` may be where an amplifier cuts off: weather rises to its peak, or ends abruptly. */
function isFilterEdge(
  levels: Float64Array,
  top: number,
  end: number,
  { binMps, hasClicks }: SpeedSpectrum,
): boolean {
  const peak = levels.indexOf(Math.max(...levels.subarray(Math.ceil(top / 2), end)), top >> 1);
  if (levels[peak] - Math.min(...levels.subarray(Math.ceil(peak / 3), peak + 1)) > FILTER_EDGE.rise)
    return false;
  if (top * binMps > FASTEST_RAIN_MPS) return true;
  if (top * binMps > FILTER_EDGE.fastMps) {
    if (levels[peak] - levels[end] <= FILTER_EDGE.fall) return false;
    // In a wide beam, wind spreads weather into a plateau that reaches down to rest.
    if (!hasClicks) return true;
  }
  return levels.subarray(peak, end).every((level, at) => {
    const next = Math.ceil(FILTER_EDGE.over * (peak + at));
    return !(level - levels[next] > FILTER_EDGE.slope * Math.log(next / (peak + at)));
  });
}

/** The lowest point on the way toward `limit`, before the level rises again by more than `scatter`. */
function footOf(levels: Float64Array, from: number, limit: number, scatter: number): number {
  let foot = from;
  for (let bin = from; bin !== limit;) {
    bin += Math.sign(limit - from);
    if (levels[bin] > levels[foot] + scatter) break;
    if (levels[bin] < levels[foot]) foot = bin;
  }
  return foot;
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
function aboveFilters(levels: Float64Array, bend: number): Float64Array {
  // With the filter's bend added, that curve is the lower convex hull.
  const lifted = levels.map((level, bin) => level + (bend / 2) * Math.log(bin) ** 2);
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
