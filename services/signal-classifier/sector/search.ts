import { clamp, smoothCircular, sum } from '../../../shared/science/dsp/statistics.js';
import { ECHO, PRICE } from '../priors.js';
import { type Cell, velocityOfBin } from './cell.js';
import { fit, spectrumOf } from './fit.js';
import { natsOfHump, showsGround } from './ground.js';
import { type Echo, fieldModel, intensityModel, type Model } from './model.js';

/** The better of a single and a mixed signal, and by how many nats it is better. */
export interface Finding extends Echo {
  isMixed: boolean;
  leadNats: number;
}

/** Below this variance, as a share of that of scatterers alone, a gate is plainly mixed. */
const MIXED_VARIANCE = 0.3;
/** Starts that are nearer than this many bins lead to the same fit. */
const SAME_START_BINS = 2;
/** Evidence for a hump that a single signal leaves unexplained, from which a mixed one is tried. */
const LEFT_OVER_NATS = 4;
const PLAIN_LEAD_NATS = 8;

interface Candidate {
  echo: Echo;
  score: number;
}

/** `beyond` is the spectrum without what ground could have left, and `noise` the noise to count with. */
export function searchCell(cell: Cell, beyond: Float64Array, noise: number): Finding {
  const echo = Math.max(1 - noise, Math.min(1, Math.sqrt(cell.excess)) / 2);
  const modelOf = (isMixed: boolean): Model =>
    cell.isIq ? fieldModel(cell, isMixed) : intensityModel(cell, echo, isMixed);
  const hasGround = showsGround(cell, false);
  const starts = [{ centre: peakOf(cell, beyond), share: shareOf(cell, echo, beyond) }];

  let single: Candidate | null = null;
  if (cell.isIq ? !hasGround : cell.excess > MIXED_VARIANCE * echo ** 2) {
    const model = modelOf(false);
    const { parameters, score } = fit(cell, model, model.start(starts[0].centre, 1));
    single = { echo: model.at(parameters), score };
    const expected = spectrumOf(cell, model, parameters);
    const ratios = cell.power.map((value, bin) => value / expected[bin]);
    const isLeftOver = natsOfHump(cell, ratios) > LEFT_OVER_NATS;
    const isBelieved = single.echo.strays.every((sds) => Math.abs(sds) < 1.5);
    if (!isLeftOver && !hasGround && isBelieved)
      return { ...single.echo, isMixed: false, leadNats: PLAIN_LEAD_NATS };
    if (isLeftOver && !cell.isIq) {
      // A faint reference's beat is what the self term leaves over.
      const centre = peakOf(cell, ratios);
      const area = 2 * sum(cell.power.subarray(Math.max(1, centre - 2), centre + 3));
      starts.push({ centre, share: 1 - clamp(area / (2 * echo ** 2), 0.04, 0.45) });
    }
  }
  // Across the wind the beat lies under the self term, and has no peak of its own.
  if (!cell.isIq && starts[0].centre * cell.binMps < 4)
    starts.push({ ...starts[0], centre: 0.7 / cell.binMps });

  const model = modelOf(true);
  const mixed = starts
    .filter(({ centre, share }, at) => {
      const isAsFirst = Math.abs(centre - starts[0].centre) < SAME_START_BINS;
      return at === 0 || !isAsFirst || Math.abs(share - starts[0].share) > 0.2;
    })
    .map(({ centre, share }): Candidate => {
      const { parameters, score } = fit(cell, model, model.start(centre, share));
      const found = model.at(parameters);
      return { echo: found, score: score + priceOf(cell, found) };
    })
    .reduce((best, next) => (next.score < best.score ? next : best));
  const leadNats = single ? single.score - mixed.score : Infinity;
  return single && !(leadNats > 0)
    ? { ...single.echo, isMixed: false, leadNats: -leadNats }
    : { ...mixed.echo, isMixed: true, leadNats };
}

/** As for a staring radar, a faint reference costs more, since any skew can pass for one. */
function priceOf({ isIq }: Cell, { reference, scatterers }: Echo): number {
  if (isIq) return ECHO.lineNats;
  const { nats, fraction } = PRICE.faintReference;
  return PRICE.referenceNats + nats * Math.max(0, 1 - reference / (reference + scatterers) / fraction);
}

function peakOf(cell: Cell, values: Float64Array): number {
  const smooth = smoothCircular(values, 1);
  // The ends of a spectrum of intensity do not meet.
  if (!cell.isIq) smooth[0] = smooth[smooth.length - 1] = 0;
  return velocityOfBin(cell, smooth.indexOf(Math.max(...smooth)));
}

/** The scatterers' share of what the model must divide, at a first guess. */
function shareOf({ isIq, excess, floor }: Cell, echo: number, beyond: Float64Array): number {
  if (isIq) return clamp((sum(beyond) - floor * beyond.length) / excess, 0.01, 0.9);
  // The excess is (A0 + A)² − A0².
  return clamp(1 - Math.sqrt(Math.max(0, 1 - excess / echo ** 2)), 1e-4, 0.6);
}
