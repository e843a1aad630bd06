import { quantile } from '../../shared/science/dsp/statistics.js';
import { LawCurve } from '../../shared/science/physics/law-curve.js';
import { distinctEdges, type Histogram } from './histogram.js';

export const NEPERS_PER_DB = Math.LN10 / 10;

/**
 * A rising law from counts to the logarithm of power, as it is fitted: the logarithm of its slope is linear
 * between knots. Any values then give a monotone law, and with knots evenly spaced in decibels, those of a
 * square, a linear and a log detector all lie on straight lines.
 */
export class Spline {
  /** At each knot, from 0 at the first. */
  readonly nepers = [0];
  /** How each whole span's rise changes with the log slope at its start, and at its end. */
  private readonly spans: [number, number][] = [];

  constructor(
    readonly knots: number[],
    readonly logSlopes: number[],
  ) {
    for (let span = 0; span + 1 < knots.length; span++) {
      const [byStart, byEnd] = (this.spans[span] = this.rise(span, knots[span + 1]));
      this.nepers.push(this.nepers[span] + byStart + byEnd);
    }
  }

  spanOf(counts: number): number {
    let [low, high] = [0, this.knots.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.knots[middle] <= counts) low = middle;
      else high = middle;
    }
    return low;
  }

  at(counts: number): number {
    const span = this.spanOf(counts);
    const [byStart, byEnd] = this.rise(span, counts);
    return this.nepers[span] + byStart + byEnd;
  }

  /** How the rise from the knot `first` to these counts changes with each log slope from that knot's on. */
  gradient(counts: number, first: number, into: Float64Array): Float64Array {
    const last = this.spanOf(counts);
    into.fill(0);
    for (let span = first; span <= last; span++) {
      const [byStart, byEnd] = span < last ? this.spans[span] : this.rise(span, counts);
      into[span - first] += byStart;
      into[span - first + 1] += byEnd;
    }
    return into;
  }

  /** By Simpson's rule, split into the two parts that are its derivatives. */
  private rise(span: number, to: number): [number, number] {
    const { knots, logSlopes } = this;
    const length = to - knots[span];
    const along = length / (knots[span + 1] - knots[span]);
    const start = (length * Math.exp(logSlopes[span])) / 6;
    const half = Math.exp((along * (logSlopes[span + 1] - logSlopes[span])) / 2);
    const byEnd = start * along * half * (2 + half);
    return [start * (1 + half * (4 + half)) - byEnd, byEnd];
  }
}

/** Much the same law on knots `stepDb` apart, but no closer than `minCounts`, and at most `maxKnots` of them. */
export function respaced(
  law: Pick<Spline, 'knots' | 'nepers'>,
  stepDb: number,
  { minCounts, maxKnots }: { minCounts: number; maxKnots: number },
): Spline {
  const curve = new LawCurve({ counts: law.knots, decibels: law.nepers.map((each) => each / NEPERS_PER_DB) });
  const [lowest, highest] = [law.knots[0], law.knots[law.knots.length - 1]];
  const rangeDb = curve.decibelsAt(highest);
  const spans = Math.max(3, Math.min(maxKnots - 1, Math.round(rangeDb / stepDb)));
  const knots = [lowest];
  for (let knot = 1; knot < spans; knot++) {
    const counts = curve.countsAt((knot * rangeDb) / spans);
    if (counts - knots[knots.length - 1] >= minCounts && highest - counts >= minCounts) knots.push(counts);
  }
  knots.push(highest);
  const chords = knots
    .slice(1)
    .map((to, at) => (curve.decibelsAt(to) - curve.decibelsAt(knots[at])) / (to - knots[at]))
    .map((dbPerCount) => Math.log(NEPERS_PER_DB * dbPerCount));
  return new Spline(
    knots,
    knots.map((_, at) => (chords[Math.max(at - 1, 0)] + chords[Math.min(at, chords.length - 1)]) / 2),
  );
}

const GUESSED_SPANS = 60;
/** A reference narrows a gate and so steepens its law. The gentlest are taken to have none. */
const GENTLE_SHARE = 0.25;

/** The law under which the widest gates at each level would have exponential power. */
export function firstGuess(histograms: Histogram[]): Pick<Spline, 'knots' | 'nepers'> {
  const pooled = distinctEdges(histograms);
  // Closer toward the ends, where few edges cover many decibels.
  const placeOf = (knot: number): number => Math.sin((Math.PI * knot) / (2 * GUESSED_SPANS)) ** 2;
  const knots = [
    ...new Set(
      Array.from(
        { length: GUESSED_SPANS + 1 },
        (_, at) => pooled[Math.round(placeOf(at) * (pooled.length - 1))],
      ),
    ),
  ];
  const nepersOf = (share: number): number => Math.log(-Math.log(1 - share));
  const nepers = [0];
  for (let span = 0, slope = 0; span + 1 < knots.length; span++) {
    const middle = (knots[span] + knots[span + 1]) / 2;
    const slopes = histograms.flatMap(({ edges, shares }) => {
      const at = edges.findIndex((edge) => edge > middle);
      return at > 0 ? [(nepersOf(shares[at]) - nepersOf(shares[at - 1])) / (edges[at] - edges[at - 1])] : [];
    });
    slope = quantile(slopes, GENTLE_SHARE) || slope;
    nepers.push(nepers[span] + Math.min(2, slope * (knots[span + 1] - knots[span])));
  }
  return { knots, nepers };
}
