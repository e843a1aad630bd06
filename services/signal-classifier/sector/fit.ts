import { solveSymmetric } from '../../../shared/science/dsp/cholesky.js';
import { floats, withScratch } from '../../../shared/science/dsp/floats.js';
import { clamp, maximum } from '../../../shared/science/dsp/statistics.js';
import { type Cell, overHump } from './cell.js';
import type { Echo, Model, Parameters } from './model.js';
import { SECTOR } from './priors.js';

const MOST_STEPS = 20;
const CONVERGED_NATS = 0.05;
const NUDGE = 1e-4;
/** No parameter moves further in one step. */
const LONGEST_STEP = 1.2;
/** A belief's tails are those of Student's t with this many degrees of freedom. */
const FREEDOM = 4;

export interface Fitted {
  parameters: Parameters;
  /** The misfit and the beliefs together, in nats. */
  score: number;
}

const skirtOf = ({ power }: Cell): number => SECTOR.skirtShare * maximum(power);

/** The measured spectrum over the one that an echo would give. */
export function ratiosTo(cell: Cell, { floor, humps }: Echo, skirt = skirtOf(cell)): Float64Array {
  const values = floats(cell.power.length).fill(floor + skirt);
  for (const { area, centre, variance } of humps)
    overHump(cell, centre, variance, (bin, share) => (values[bin] += area * share));
  for (let bin = 0; bin < values.length; bin++) values[bin] = (cell.power[bin] + skirt) / values[bin];
  return values;
}

/** Levenberg and Marquardt's method, under Whittle's likelihood and the model's beliefs. */
export function fit(cell: Cell, model: Model, start: Parameters): Fitted {
  const skirt = skirtOf(cell);
  const within = (values: Parameters): Parameters =>
    values.map((value, at) => clamp(value, ...model.limits[at]));
  const scored = (parameters: Parameters): Fitted => ({
    parameters,
    score: withScratch(() => scoreOf(cell, model.at(parameters), skirt)),
  });
  let best = scored(within(start));
  for (let steps = 0, damping = 0.05; steps < MOST_STEPS && damping < 100; steps++) {
    const { parameters, score } = best;
    const step = withScratch(() => Array.from(stepFrom(cell, model, parameters, skirt, damping)));
    const shortening = Math.min(1, LONGEST_STEP / Math.max(...step.map(Math.abs)));
    const next = scored(within(parameters.map((value, at) => value + shortening * step[at])));
    if (next.score < score) best = next;
    if (Math.abs(score - next.score) < CONVERGED_NATS) break;
    damping *= next.score < score ? 0.3 : 10;
  }
  return best;
}

function scoreOf(cell: Cell, echo: Echo, skirt: number): number {
  const ratios = ratiosTo(cell, echo, skirt);
  let score = 0;
  for (let bin = 0; bin < ratios.length; bin++)
    score += weightOf(cell, bin) * (ratios[bin] - 1 - Math.log(ratios[bin]));
  for (const sds of echo.strays) score += ((FREEDOM + 1) / 2) * Math.log1p((sds * sds) / FREEDOM);
  return score;
}

/** The two end bins of intensity are real, and so twice as noisy. */
function weightOf({ averages, isIq, size }: Cell, bin: number): number {
  return (averages / SECTOR.binsPerValue) * (!isIq && (bin === 0 || bin === size / 2) ? 0.5 : 1);
}

function stepFrom(
  cell: Cell,
  model: Model,
  parameters: Parameters,
  skirt: number,
  damping: number,
): Float64Array {
  const count = parameters.length;
  const bins = cell.power.length;
  const here = model.at(parameters);
  const nudged = parameters.map((value, at) => model.at(parameters.with(at, value + NUDGE)));
  // A row for each bin and then for each belief: its slope by each parameter.
  const slopes = floats((bins + here.strays.length) * count);
  const spectrum = floats(bins).fill(here.floor);
  const [shape, byCentre, byVariance] = [floats(bins), floats(bins), floats(bins)];
  here.humps.forEach(({ area, centre, variance }, hump) => {
    for (const each of [shape, byCentre, byVariance]) each.fill(0);
    overHump(cell, centre, variance, (bin, share, offset) => {
      shape[bin] += share;
      byCentre[bin] += (area * share * offset) / variance;
      byVariance[bin] += (area * share * ((offset * offset) / variance - 1)) / (2 * variance);
    });
    for (let bin = 0; bin < bins; bin++) spectrum[bin] += area * shape[bin];
    for (let at = 0; at < count; at++) {
      const moved = nudged[at].humps[hump];
      const [ofArea, ofCentre, ofVariance] = [
        moved.area - area,
        moved.centre - centre,
        moved.variance - variance,
      ];
      if (ofArea === 0 && ofCentre === 0 && ofVariance === 0) continue;
      for (let bin = 0; bin < bins; bin++)
        slopes[bin * count + at] +=
          ofArea * shape[bin] + ofCentre * byCentre[bin] + ofVariance * byVariance[bin];
    }
  });
  nudged.forEach(({ floor, strays }, at) => {
    for (let bin = 0; bin < bins; bin++) slopes[bin * count + at] += floor - here.floor;
    strays.forEach((sds, belief) => (slopes[(bins + belief) * count + at] = sds - here.strays[belief]));
  });

  const [matrix, gradient] = [floats(count * count), floats(count)];
  for (let row = 0; row < bins + here.strays.length; row++) {
    const miss = row < bins ? cell.power[row] - spectrum[row] : -here.strays[row - bins];
    const weight =
      row < bins
        ? weightOf(cell, row) / (spectrum[row] + skirt) ** 2
        : (FREEDOM + 1) / (FREEDOM + miss * miss);
    for (let at = 0; at < count; at++) {
      const slope = (weight * slopes[row * count + at]) / NUDGE;
      if (slope === 0) continue;
      gradient[at] += slope * miss;
      for (let other = 0; other <= at; other++)
        matrix[at * count + other] += (slope * slopes[row * count + other]) / NUDGE;
    }
  }
  for (let at = 0; at < count; at++) {
    // A parameter that presses on its limit stays there, and the others move without it.
    const isHeld = parameters[at] === model.limits[at][gradient[at] > 0 ? 1 : 0];
    matrix[at * count + at] += isHeld ? 1e9 : damping * (matrix[at * count + at] + 1);
  }
  return solveSymmetric(matrix, gradient);
}
