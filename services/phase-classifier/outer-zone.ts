import { floats } from '../../shared/dsp/floats.js';
import { sum } from '../../shared/dsp/statistics.js';
import { ALOFT, type Regime, REGIME_DEPTH_M, UNCALIBRATED_FAINT_SHARE, ZONES } from './climatology.js';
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
    this.places = regimes.map((regime) => PHASE_COUNT * REGIMES.indexOf(regime));
    this.endings = floats(regimes.length * gates.length);
    this.expected = floats(regimes.length * gates.length);
    this.fits = floats(regimes.length * gates.length);
    const faint = isCalibrated ? 1 : UNCALIBRATED_FAINT_SHARE;
    const lowPriors = priorsOf(regimes, { faint, stirred: 1 });
    const aloftPriors = priorsOf(regimes, { faint, stirred: side === 'above' ? ALOFT.stirredSnowFactor : 1 });
    for (let step = 0; step < gates.length; step++) {
      const { heightM, evidence } = gates[this.gateAt(step)];
      this.priors.push(heightM > ALOFT.fromM ? aloftPriors : lowPriors);
      const likelihood = this.see(step, evidence, weight, step === 0 ? 1 : this.carryOver(step, regimes));
      this.spans.push({ nats: this.spans[step].nats + Math.log(likelihood), probability: 0 });
    }
  }

  /** Lets the regimes of the gate before go on into this one. Returns the chance that none does. */
  private carryOver(step: number, regimes: Regime[]): number {
    const { endings, expected, fits, gates } = this;
    const count = regimes.length;
    const { heightM } = gates[this.gateAt(step)];
    const usual = -Math.expm1(-Math.abs(heightM - gates[this.gateAt(step - 1)].heightM) / REGIME_DEPTH_M);
    const stirred = usual / (heightM > ALOFT.fromM && this.side === 'below' ? ALOFT.stirredRainLasts : 1);
    let ended = 1;
    for (let regime = 0, at = step * count; regime < count; regime++, at++) {
      endings[at] = regimes[regime].trait === 'stirred' ? stirred : usual;
      ended -= expected[at] = (1 - endings[at]) * expected[at - count] * fits[at - count];
    }
    return ended;
  }

  /** Returns the gate's likelihood, given the gates before it and the chance that its regime is drawn afresh. */
  private see(step: number, evidence: GateEvidence, weight: number, ended: number): number {
    const { expected, fits, places } = this;
    const count = places.length;
    const priors = this.priors[step];
    let likelihood = 0;
    for (let regime = 0, at = step * count; regime < count; regime++, at++) {
      const place = places[regime];
      const whole = evidence[place] + evidence[place + 1] + evidence[place + 2];
      expected[at] += ended * priors[regime];
      fits[at] = Math.exp(weight * Math.log(whole));
      likelihood += expected[at] * fits[at];
    }
    for (let at = step * count; at < (step + 1) * count; at++) fits[at] /= likelihood;
    return likelihood;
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

function priorsOf(regimes: Regime[], factors: Record<'faint' | 'stirred', number>): number[] {
  const weights = regimes.map(({ prior, trait }) => prior * (trait ? factors[trait] : 1));
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}
