import { floats } from '../../shared/dsp/floats.js';
import { sum } from '../../shared/dsp/statistics.js';
import { ALOFT, REGIME_DEPTH_M, UNCALIBRATED_FAINT_SHARE, ZONES } from './climatology.js';
import { type GateEvidence, PHASE_COUNT, REGIMES } from './gate-evidence.js';
import type { Span } from './zone.js';

/**
 * The zone under or over the melting layer, which runs from one end of the column. It is deep, so its regime may
 * change along the way, as a Markov chain: rain under drizzle is then no sign of a layer between them.
 */
export class OuterZone {
  /** By its number of gates. */
  readonly spans: Span[] = [{ nats: 0, probability: 0 }];
  private readonly places: number[];
  /** For each gate from the end: the regimes' priors there. */
  private readonly priors: number[][] = [];
  /** For each gate from the end, and each regime: the chance that it has just ended, and another is drawn. */
  private readonly endings: Float64Array;
  /** The same for the regime's probability before the gate is seen. */
  private readonly expected: Float64Array;
  /** The same for the gate's likelihood, over that of all regimes together. */
  private readonly fits: Float64Array;

  /** A gate counts for `weight` of an observation. */
  constructor(
    private readonly side: 'below' | 'above',
    private readonly gates: { heightM: number; evidence: GateEvidence }[],
    weight: number,
    isCalibrated: boolean,
  ) {
    const regimes = ZONES[side];
    const count = regimes.length;
    const [lowPriors, aloftPriors] = [1, side === 'above' ? ALOFT.stirredSnowFactor : 1].map((stirred) => {
      const factors = { stirred, faint: isCalibrated ? 1 : UNCALIBRATED_FAINT_SHARE };
      const weights = regimes.map(({ prior, trait }) => prior * (trait ? factors[trait] : 1));
      return weights.map((each) => each / sum(weights));
    });
    this.places = regimes.map((regime) => PHASE_COUNT * REGIMES.indexOf(regime));
    [this.endings, this.expected, this.fits] = [0, 1, 2].map(() => floats(count * gates.length));
    const { endings, expected, fits, places } = this;
    for (let step = 0; step < gates.length; step++) {
      const { heightM, evidence } = gates[this.gateAt(step)];
      const isAloft = heightM > ALOFT.fromM;
      const priors = (this.priors[step] = isAloft ? aloftPriors : lowPriors);
      const gapM = step === 0 ? Infinity : Math.abs(heightM - gates[this.gateAt(step - 1)].heightM);
      const usualEnding = -Math.expm1(-gapM / REGIME_DEPTH_M);
      const stirredEnding = usualEnding / (isAloft && side === 'below' ? ALOFT.stirredRainLasts : 1);
      let ended = 1;
      for (let regime = 0, at = step * count; step > 0 && regime < count; regime++, at++) {
        endings[at] = regimes[regime].trait === 'stirred' ? stirredEnding : usualEnding;
        ended -= expected[at] = (1 - endings[at]) * expected[at - count] * fits[at - count];
      }
      let likelihood = 0;
      for (let regime = 0, at = step * count; regime < count; regime++, at++) {
        const place = places[regime];
        expected[at] += ended * priors[regime];
        fits[at] = Math.exp(weight * Math.log(evidence[place] + evidence[place + 1] + evidence[place + 2]));
        likelihood += expected[at] * fits[at];
      }
      for (let at = step * count; at < (step + 1) * count; at++) fits[at] /= likelihood;
      this.spans.push({ nats: this.spans[step].nats + Math.log(likelihood), probability: 0 });
    }
  }

  /** Adds to the odds of each gate's phases. A gate's evidence counts in part for the column, but in full for itself. */
  addPhases(odds: Float64Array): void {
    const { endings, expected, fits, places, spans } = this;
    const count = places.length;
    // For each regime at a gate: how probable the zone is to reach that far, given all that lies beyond.
    const beyond = floats(count);
    for (let step = this.gates.length - 1; step >= 0; step--) {
      const gate = this.gateAt(step);
      const { evidence } = this.gates[gate];
      const scale = Math.exp(spans[step].nats - spans[step + 1].nats);
      let ifDrawnAfresh = 0;
      for (let regime = 0, at = step * count; regime < count; regime++, at++) {
        beyond[regime] += spans[step + 1].probability;
        const credit = scale * expected[at] * beyond[regime];
        for (let phase = 0; phase < PHASE_COUNT; phase++)
          odds[PHASE_COUNT * gate + phase] += credit * evidence[places[regime] + phase];
        beyond[regime] *= fits[at];
        ifDrawnAfresh += this.priors[step][regime] * beyond[regime];
      }
      for (let regime = 0; regime < count; regime++)
        beyond[regime] += endings[step * count + regime] * (ifDrawnAfresh - beyond[regime]);
    }
  }

  private gateAt(step: number): number {
    return this.side === 'below' ? step : this.gates.length - 1 - step;
  }
}
