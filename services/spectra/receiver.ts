import { quantile } from '../../shared/science/dsp/statistics.js';
import type { Dwell, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import type { Loops } from './loops/loops.js';

const MIN_EDGE_SAMPLES = 1000;
/** The 3% point over the median is 0.044 for an exponential distribution, and above 0.2 for a soft edge. */
const EDGE = { low: 0.02, high: 0.08 };
/** One sample in twenty of an exponential distribution is this far below its mean. */
const FADE_DB = 13;

/** What a dwell's extreme counts show of the receiver: its true zero, and clipping. */
export class Receiver {
  /** Whether the samples show a zero other than the declared one, which is then used instead. */
  hasOffset: boolean;
  private readonly lowestCounts: number;
  private readonly highestCounts: number;

  constructor(
    private readonly loops: Loops,
    private readonly dwell: Dwell,
  ) {
    this.lowestCounts = Math.min(...loops.lowest);
    this.highestCounts = Math.max(...loops.highest);
    this.hasOffset = this.showsOffset();
  }

  get zeroCounts(): number {
    return this.hasOffset ? this.lowestCounts : this.dwell.settings.zeroCounts;
  }

  /**
   * The share of a gate's samples that pile up at the dwell's extreme value. Counting a pile, and not
   * the limit of the number type, also finds a 12-bit digitizer in 16-bit words.
   */
  clippedShare(gate: number): number {
    const { detector, dbPerCount, receiver } = this.dwell.settings;
    const { loops, lowestCounts, highestCounts } = this;
    const isInverted = receiver
      ? receiver.counts[1] < receiver.counts[0]
      : detector === 'log' && (dbPerCount ?? 0) < 0;
    let clipped = 0;
    for (const channel of detector === 'iq' ? [2 * gate, 2 * gate + 1] : [gate]) {
      if ((detector === 'iq' || isInverted) && loops.lowest[channel] === lowestCounts)
        clipped += pileAt(lowestCounts, loops.counts(channel));
      if (!isInverted && loops.highest[channel] === highestCounts)
        clipped += pileAt(highestCounts, loops.counts(channel));
    }
    return Math.min(1, clipped / this.dwell.pulsesReceived);
  }

  /**
   * Noise and weather fade right down to zero intensity, so their samples end in a sharp edge at the
   * true zero. A steady echo has a soft edge, which says nothing.
   */
  private showsOffset(): boolean {
    const { detector, zeroCounts, receiver } = this.dwell.settings;
    const { loops, lowestCounts } = this;
    if (receiver || (detector !== 'square' && detector !== 'linear') || lowestCounts === zeroCounts)
      return false;
    const counts = loops.counts(loops.lowest.indexOf(lowestCounts)).filter(Number.isFinite);
    if (counts.length < MIN_EDGE_SAMPLES) return false;
    const exponent = detector === 'linear' ? 2 : 1;
    const [median, low] = [0.5, 0.03].map((share) => (quantile(counts, share) - lowestCounts) ** exponent);
    const offset = Math.abs(lowestCounts - zeroCounts) ** exponent / median;
    // The lowest of n samples lies about 1/n above zero by chance.
    return (
      low > EDGE.low * median &&
      low < EDGE.high * median &&
      offset > Math.max(0.03 ** exponent, 30 / counts.length)
    );
  }
}

/** Whether a twentieth or so of a gate's samples lie outside the levels that a measured law has seen. */
export function isBeyondLaw(
  { receiver }: RadarSettings,
  { meanPower, relativeVariance }: { meanPower: number; relativeVariance: number },
): boolean {
  if (!receiver) return false;
  const { decibels, samplesAveraged } = receiver;
  const sd = Math.sqrt(Math.min(1, relativeVariance) / samplesAveraged);
  const meanDb = 10 * Math.log10(meanPower);
  return (
    meanDb + 10 * Math.log10(1 + 2 * sd) > decibels[decibels.length - 1] ||
    meanDb - FADE_DB * sd < decibels[0]
  );
}

function pileAt(limit: number, counts: Float64Array): number {
  let atLimit = 0;
  let nearestDistance = Infinity;
  let atNearest = 0;
  for (let pulse = 0; pulse < counts.length; pulse++) {
    const distance = Math.abs(counts[pulse] - limit);
    if (distance === 0) atLimit++;
    else if (distance < nearestDistance) [nearestDistance, atNearest] = [distance, 1];
    else if (distance === nearestDistance) atNearest++;
  }
  // A tail thins out toward its end, even when coarsely quantised. A pile does not.
  return atLimit >= 6 + 2 * atNearest ? atLimit : 0;
}
