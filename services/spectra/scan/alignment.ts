import { clamp, maximum } from '../../../shared/science/dsp/statistics.js';
import type { RecentPulses } from './recent-pulses.js';

/** The strongest gate in each of this many runs of gates is asked. */
const PROBES = 24;
/** A gate whose amplitude misses its map by more than this share of its power holds no steady ground, and has no say. */
const STEADY_MISFIT = 0.05;
/** The least gain, as the logarithm of a misfit summed over the gates, that moves a window. Rain seldom has it by chance. */
const LEAST_GAIN = 0.7;
/** A shift with this gain in all is sure, and stands for the next so many windows, where these cannot tell. */
const SURE = { gain: 3, windows: 24 };

/**
 * Finds by how many pulses, up to `reach`, each window must be moved to lie on the map of the earlier turns.
 * A heading mark that jitters by a tenth of a beam width leaves 3% of the ground's echo, which could hide rain. The
 * error is the same in all gates, so those that hold steady ground measure it together.
 */
export class Aligner {
  private sureShift = 0;
  private sureFor = 0;

  constructor(
    private readonly recent: RecentPulses,
    private readonly reach: number,
  ) {}

  /** For the window that would begin at pulse `first`. */
  shiftOnto(map: Float32Array, first: number): number {
    const { recent, reach } = this;
    const least = Math.max(-reach, recent.start - first);
    const most = Math.min(reach, recent.mendedTo - map.length / recent.channels - first);
    const gains = gainsOfShifts(map, recent, first + least, most - least + 1);
    const expected = clamp(this.sureFor-- > 0 ? this.sureShift : 0, least, most);
    const best = maximum(gains);
    const shift = best - gains[expected - least] > LEAST_GAIN ? least + gains.indexOf(best) : expected;
    if (best > SURE.gain) [this.sureShift, this.sureFor] = [shift, SURE.windows];
    return shift;
  }
}

/** How well the ground fits its map in windows that begin at `first` and at each of the next pulses. */
function gainsOfShifts(map: Float32Array, recent: RecentPulses, first: number, count: number): Float64Array {
  const { gates, channels, powers, isIq } = recent;
  const size = map.length / channels;
  const mapped = (gate: number, at: number): number =>
    isIq ? map[2 * gate * size + at] ** 2 + map[(2 * gate + 1) * size + at] ** 2 : map[gate * size + at];
  const gains = new Float64Array(count);
  const expected = new Float64Array(size);
  const seen = new Float64Array(size + count - 1);

  const runGates = Math.ceil(gates / PROBES);
  for (let from = 0; from < gates; from += runGates) {
    let probe = from;
    for (let gate = from + 1; gate < Math.min(gates, from + runGates); gate++)
      if (mapped(gate, size / 2) > mapped(probe, size / 2)) probe = gate;
    let limit = 0;
    for (let at = 0; at < size; at++) {
      expected[at] = Math.sqrt(Math.abs(mapped(probe, at)));
      limit += STEADY_MISFIT * expected[at] * expected[at];
    }
    for (let at = 0; at < seen.length; at++)
      seen[at] = Math.sqrt(Math.abs(powers[recent.slotOf(first + at) * gates + probe]));
    for (let shift = 0; shift < gains.length; shift++) {
      // No ground repeats better than this.
      let misfit = limit / 500;
      for (let at = 0; at < size && misfit < limit; at++) {
        const difference = seen[at + shift] - expected[at];
        misfit += difference * difference;
      }
      if (misfit < limit) gains[shift] += Math.log(limit / misfit);
    }
  }
  return gains;
}
