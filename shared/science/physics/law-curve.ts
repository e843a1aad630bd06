import { clamp } from '../dsp/statistics.js';

/** Points of a receiver's law, from the weakest power to the strongest. */
export interface LawPoints {
  counts: number[];
  decibels: number[];
}

/** How far a law is followed beyond its points, which keeps any sample's power within a float. */
const REACH_DB = 60;
/** The bend of the law's upper end is taken over this much. */
const END_DB = 10;
/** Counts for each decibel grow by this share a decibel in a square detector, and not at all in a log one. */
const SQUARE_GROWTH = Math.LN10 / 10;

/** A law as a smooth curve: a monotone cubic through its points, and beyond them the way that they were going. */
export class LawCurve {
  /** -1 for inverted video. */
  private readonly sign: number;
  private readonly rising: number[];
  /** dB for each count, at each point. */
  private readonly slopes: number[];
  private readonly growth: number;

  constructor(readonly law: LawPoints) {
    const { counts, decibels } = law;
    const sign = (this.sign = Math.sign(counts[1] - counts[0]));
    const rising = (this.rising = counts.map((value) => sign * value));
    const chords = rising.slice(1).map((to, at) => (decibels[at + 1] - decibels[at]) / (to - rising[at]));
    // The geometric mean is right for a power law. Within three times either chord, a cubic is monotone.
    this.slopes = rising.map((_, at) => {
      const [before, after] = [chords[Math.max(at - 1, 0)], chords[Math.min(at, chords.length - 1)]];
      return Math.min(Math.sqrt(before * after), 3 * before, 3 * after);
    });
    const top = chords.length - 1;
    const from = Math.max(
      0,
      decibels.findLastIndex((level) => level <= decibels[top] - END_DB),
    );
    const growth = Math.log(chords[from] / chords[top]) / (decibels[top] - decibels[from]);
    this.growth = clamp(growth || 0, 1e-6, SQUARE_GROWTH);
  }

  /** The inverse, within the law's points. */
  countsAt(decibels: number): number {
    const { counts } = this.law;
    let [weak, strong] = [counts[0], counts[counts.length - 1]];
    for (let halving = 0; halving < 70; halving++) {
      const middle = (weak + strong) / 2;
      if (this.decibelsAt(middle) < decibels) weak = middle;
      else strong = middle;
    }
    return strong;
  }

  decibelsAt(counts: number): number {
    const { rising, slopes, growth } = this;
    const { decibels } = this.law;
    const at = this.sign * counts;
    let [low, high] = [0, rising.length - 1];
    if (at <= rising[low]) return decibels[low] - Math.min(REACH_DB, (rising[low] - at) * slopes[low]);
    if (at >= rising[high]) {
      const beyondDb = Math.log1p(growth * (at - rising[high]) * slopes[high]) / growth;
      return decibels[high] + Math.min(REACH_DB, beyondDb);
    }
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (rising[middle] <= at) low = middle;
      else high = middle;
    }
    const span = rising[high] - rising[low];
    const along = (at - rising[low]) / span;
    const rise = decibels[high] - decibels[low];
    const bend = (1 - along) * (slopes[low] * span - rise) - along * (slopes[high] * span - rise);
    return decibels[low] + along * (rise + (1 - along) * bend);
  }
}
