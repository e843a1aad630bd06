import { binsOfHalf } from '../../../shared/science/cw/echo.js';
import { spansWhere } from '../../../shared/science/cw/humps.js';
import { maximum, quantile, sum } from '../../../shared/science/dsp/statistics.js';
import { binAtShare, evenParts, type Frame, type Framing, usualPower } from './frames.js';
import type { Line } from './lines.js';

/** What was heard besides steady weather and noise. `change` is as wide as rain, and may be a shower's edge. */
export type Body = { seconds: number } & (
  { kind: 'walker' | 'vehicle' | 'change'; speedMps: number } | { kind: 'machine'; hertz: number }
);

/** A body is looked at in glimpses of this length, in which a car keeps its speed. */
const GLIMPSE_S = 0.25;
/** A glimpse's echo is what stands this many times above the lowest tenth of the frames. */
const OVER_QUIET = 40;
const OVER_WHITE = 4;
/** What is slower is the mixer's drift, or something that sways. */
const SLOWEST_MPS = 0.3;
/** The body of a runner is slower than this, and traffic is faster. */
const FASTEST_RUNNER_MPS = 5;
/** Half the echo of one body takes up less than this range of speeds, and half that of rain in more. */
const BODY_SPREAD_MPS = 0.7;
/** A machine gives this many harmonics or more, each within this share of their spacing from its place. */
const COMB = { teeth: 4, tolerance: 0.12, lowestHz: 8 };
/** The harmonics of a machine that runs steadily are lines, of which one stands this far above the noise. */
const LOUD_LINE = 100;
/** A tooth stands this many times above the valleys beside it. */
const TOOTH = 8;

/** Names the echo that stands out in `heard`, which are some of `frames`. */
export function nameBody(heard: Frame[], frames: Frame[], { hopS, stepHz, stepMps }: Framing): Body {
  const quiet = usualPower(frames, 0.1);
  const glimpses = evenParts(heard.length, GLIMPSE_S / hopS).map(([start, end]) => {
    const power = quiet.map(
      (_, bin) => sum(heard.slice(start, end).map((frame) => frame.power[bin])) / (end - start),
    );
    const own = power.map((value, bin) =>
      bin * stepMps > SLOWEST_MPS && value > OVER_QUIET * quiet[bin] ? value : 0,
    );
    // What never rests is no louder than its own quiet frames.
    const echo = sum(own) > 0 ? own : power;
    // With no calm frames to compare, the echo is as wide as all that stands above the white noise.
    const white = OVER_WHITE * quantile(power, 0.25);
    const whole = heard.length < frames.length ? echo : power.map((value) => Math.max(0, value - white));
    return {
      combHz: combSpacingHz(teethOf(power).map((bin) => bin * stepHz)),
      speedMps: stepMps * binAtShare(echo, 0.5),
      spreadMps: stepMps * binsOfHalf(whole),
    };
  });
  const seconds = heard.length * hopS;
  const combsHz = glimpses.map(({ combHz }) => combHz).filter((hertz) => hertz > 0);
  if (3 * combsHz.length > glimpses.length)
    return { kind: 'machine', seconds, hertz: quantile(combsHz, 0.5) };
  const [speedsMps, spreadsMps] = (['speedMps', 'spreadMps'] as const).map((key) =>
    glimpses.map((each) => each[key]),
  );
  const speedMps = quantile(speedsMps, 0.5);
  if (quantile(spreadsMps, 0.5) > BODY_SPREAD_MPS) return { kind: 'change', seconds, speedMps };
  return { kind: speedMps > FASTEST_RUNNER_MPS ? 'vehicle' : 'walker', seconds, speedMps };
}

/** A machine that runs so steadily that its harmonics were taken out as lines. */
export function machineAmong(lines: Line[], seconds: number): Body | null {
  const spurs = lines.filter(({ mainsHz }) => mainsHz === null);
  const hertz = combSpacingHz(spurs.map((line) => line.hertz));
  return hertz > 0 && spurs.some(({ overNoise }) => overNoise > LOUD_LINE)
    ? { kind: 'machine', seconds, hertz }
    : null;
}

/** The bins of narrow peaks. */
function teethOf(power: Float64Array): number[] {
  const lowestIn = (start: number, end: number): number =>
    Math.min(...power.subarray(Math.max(1, start), end));
  const isHigh = (bin: number): boolean =>
    power[bin] > TOOTH * Math.max(lowestIn(bin - 5, bin), lowestIn(bin + 1, bin + 6));
  return spansWhere(power.length, isHigh).map(([start, end]) =>
    power.indexOf(maximum(power.subarray(start, end)), start),
  );
}

/** The widest spacing of which most of these rising frequencies are multiples, and 0 where there is none. */
function combSpacingHz(hertz: number[]): number {
  const gaps = hertz.slice(1).map((each, at) => each - hertz[at]);
  const fitsOf = (gapHz: number): number => {
    // Each harmonic that fits gives the spacing more exactly.
    let [spacingHz, fits] = [gapHz, 0];
    for (const each of hertz) {
      const order = Math.round(each / spacingHz);
      if (order === 0 || Math.abs(each / spacingHz - order) > COMB.tolerance) continue;
      [spacingHz, fits] = [each / order, fits + 1];
    }
    return fits;
  };
  const least = Math.max(COMB.teeth, 0.7 * hertz.length);
  const spacings = gaps.filter((gapHz) => gapHz > COMB.lowestHz && fitsOf(gapHz) >= least);
  return spacings.length >= COMB.teeth - 2 ? maximum(spacings) : 0;
}
