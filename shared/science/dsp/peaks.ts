import { floats } from './floats.js';
import { maximum } from './statistics.js';

// Finds weather in an instrument's circular spectrum, whose floor has ripples and ghosts of stronger gates.

/** In floors: any but the highest peak must reach `peak`, and below `flank` it ends at the first valley. */
const LEVELS = { peak: 2.5, flank: 1.5 };

/** What stands above the floor around the highest bin and around other clear peaks, zero elsewhere. */
export function peaksAboveFloor(power: Float64Array, floor: number): Float64Array {
  const echo = floats(power.length);
  const threshold = Math.min(LEVELS.peak * floor, maximum(power));
  for (let seed = 0; seed < power.length; seed++) {
    if (power[seed] < threshold || echo[seed] > 0) continue;
    for (let direction = -1; direction <= 1; direction += 2) {
      for (let step = 0, before = power[seed]; step < power.length; step++) {
        const bin = (seed + direction * step + power.length) % power.length;
        if (power[bin] <= floor || (before < LEVELS.flank * floor && power[bin] > before)) break;
        before = power[bin];
        echo[bin] = power[bin] - floor;
      }
    }
  }
  return echo;
}

/** Weather is at least this many bins wide in an instrument's spectrum, and interference is not. */
const MIN_RUN_BINS = 3;
/** A separate run with less of the strongest one's power is a ripple of the floor. */
const MIN_RUN_SHARE = 0.05;

/** A circular echo without the runs of bins that are too narrow or too faint to be weather. */
export function withoutSpecks(echo: Float64Array): Float64Array {
  const gap = echo.indexOf(0);
  if (gap < 0) return echo;
  const runs = [];
  let strongest = 0;
  for (let end = gap + 1, start = end, power = 0; end <= gap + echo.length; end++) {
    power += echo[end % echo.length];
    if (echo[end % echo.length] !== 0) continue;
    if (end - start >= MIN_RUN_BINS) {
      runs.push({ start, end, power });
      strongest = Math.max(strongest, power);
    }
    start = end + 1;
    power = 0;
  }
  const kept = floats(echo.length);
  for (const { start, end, power } of runs) {
    if (power < MIN_RUN_SHARE * strongest) continue;
    for (let bin = start; bin < end; bin++) kept[bin % echo.length] = echo[bin % echo.length];
  }
  return kept;
}
