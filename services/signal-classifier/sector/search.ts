import { clamp, smoothCircular, sum } from '../../../shared/science/dsp/statistics.js';
import { ECHO, PRICE } from '../priors.js';
import { type Cell, velocityOfBin } from './cell.js';
import { fit, ratiosTo } from './fit.js';
import { natsOfHump, showsGround, widestStillOf } from './ground.js';
import { type Echo, fieldModel, intensityModel, type Model, WIDTH_AT } from './model.js';
import { SECTOR } from './priors.js';

/** The better of a single and a mixed signal, and by how many nats it is better. */
export interface Finding extends Candidate {
  leadNats: number;
  /** Whether a model with a far other power of scatterers is nearly as good. */
  hasTwin: boolean;
}

interface Candidate extends Echo {
  isMixed: boolean;
  score: number;
  /** The spectrum over the model's, and the evidence for a hump in that. */
  ratios: Float64Array;
  leftOverNats: number;
}

/** Below this variance, as a share of that of scatterers alone, a gate is plainly mixed. */
const MIXED_VARIANCE = 0.3;
/** A single signal is plain if it leaves less than this, and is within this many standard deviations of each belief. */
const PLAIN = { leftOverNats: 4, strays: 1.5, leadNats: 8 };
/** A peak that is slower than this may be only the flank of a hump near rest. */
const NEAR_REST_MPS = 3;
/** A beat is no shoulder of the self term if it is this many of that term's widths from rest. */
const CLEAR_WIDTHS = 3;

/** `beyond` is the spectrum without what ground could have left, and `noise` the noise to count with. */
export function searchCell(cell: Cell, beyond: Float64Array, noise: number): Finding {
  const { isIq, excess, binMps } = cell;
  const echo = echoOf(cell, noise);
  const candidate = (isMixed: boolean, centre: number, share: number): Candidate => {
    const model = modelOf(cell, echo, isMixed);
    const { parameters, score } = fit(cell, model, model.start(centre, share));
    const found = model.at(parameters);
    const ratios = ratiosTo(cell, found);
    const price = isMixed ? priceOf(cell, found) : 0;
    return Object.assign(found, {
      isMixed,
      score: score + price,
      ratios,
      leftOverNats: natsOfHump(cell, ratios),
    });
  };
  const hasGround = showsGround(cell, false);
  const mayBeSingle = isIq ? !hasGround : excess > MIXED_VARIANCE * echo ** 2;
  const single = mayBeSingle ? candidate(false, peakOf(cell, cell.power), 1) : null;
  const isLeftOver = single && single.leftOverNats > PLAIN.leftOverNats;
  if (single && !isLeftOver && !hasGround && single.strays.every((sds) => Math.abs(sds) < PLAIN.strays))
    return Object.assign(single, { leadNats: PLAIN.leadNats, hasTwin: false });

  const peak = peakOf(cell, beyond);
  const share = shareOf(cell, echo, beyond);
  const rivals = [candidate(true, peak, isIq ? share : Math.min(share, weakerShareOf(cell, echo, peak)))];
  if (Math.abs(peak) * binMps < NEAR_REST_MPS) rivals.push(candidate(true, peak / 3, isIq ? 0.8 : share));
  if (isLeftOver && !isIq) {
    // A faint reference's beat is what the self term leaves over. It may also be faint rain's, beside trees.
    const centre = peakOf(cell, single.ratios);
    const weaker = weakerShareOf(cell, echo, centre);
    rivals.push(candidate(true, centre, 1 - weaker));
    if (Math.abs(centre - peak) > 2) rivals.push(candidate(true, centre, weaker));
  }
  const mixed = rivals.reduce((best, next) => (next.score < best.score ? next : best));
  const leadNats = (single?.score ?? Infinity) - mixed.score;
  const best = single && !(leadNats > 0) ? single : mixed;
  const hasTwin = rivals.some(
    ({ score, scatterers }) =>
      score < best.score + SECTOR.twin.nats &&
      Math.abs(Math.log(scatterers / best.scatterers)) > Math.log(SECTOR.twin.factor),
  );
  return Object.assign(best, { leadNats: Math.abs(leadNats), hasTwin });
}

/** Whether a single signal fits nearly as well with no more width than the ground can have. */
export function mayBeStill(cell: Cell, single: Finding, noise: number): boolean {
  const widest = widestStillOf(cell);
  if (Math.abs(single.centre) > widest) return false;
  if (single.width < widest) return true;
  const model = modelOf(cell, echoOf(cell, noise), false);
  const limits = model.limits.with(WIDTH_AT, [model.limits[WIDTH_AT][0], Math.log(widest)]);
  return (
    fit(cell, { ...model, limits }, model.start(single.centre, 1)).score < single.score + SECTOR.movingNats
  );
}

const modelOf = (cell: Cell, echo: number, isMixed: boolean): Model =>
  cell.isIq ? fieldModel(cell, isMixed) : intensityModel(cell, echo, isMixed);

/** A0 + A. Where nearly all is noise, the hump itself says more than the floor. */
const echoOf = ({ excess }: Cell, noise: number): number =>
  Math.max(1 - noise, Math.min(1, Math.sqrt(excess)) / 2);

/** As for a staring radar, a faint reference costs more, since any skew can pass for one while its beat is a shoulder. */
function priceOf({ isIq }: Cell, { reference, scatterers, centre, humps }: Echo): number {
  if (isIq) return ECHO.lineNats;
  if (centre > CLEAR_WIDTHS * Math.sqrt(humps[0].variance)) return PRICE.referenceNats + PRICE.parameterNats;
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

/** The beat's area is 2 A0 A, which gives the smaller of the two. Most of this side's half lies near its peak. */
function weakerShareOf({ power, floor, binMps }: Cell, echo: number, peak: number): number {
  const reach = Math.ceil(1 / binMps);
  const near = power.subarray(Math.max(1, peak - reach), peak + reach + 1);
  const product = (1.3 * (sum(near) - floor * near.length)) / echo ** 2;
  return clamp((1 - Math.sqrt(Math.max(0, 1 - 4 * product))) / 2, 1e-4, 0.45);
}
