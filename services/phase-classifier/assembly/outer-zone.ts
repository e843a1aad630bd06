import { gates } from './column-gates';
import { likelihoodAt } from './evidence';
import { Regime } from './regimes';
import { Doubles, doubles, fresh } from './scratch';
import { addOdds, Span } from './zone';

let regimeDepthM: f64 = 0;
export let aloftFromM: f64 = 0;
let stirredSnowFactor: f64 = 0;
let stirredRainLasts: f64 = 0;

export function setRegimeRules(depthM: f64, aloftM: f64, snowFactor: f64, rainLasts: f64): void {
  regimeDepthM = depthM;
  aloftFromM = aloftM;
  stirredSnowFactor = snowFactor;
  stirredRainLasts = rainLasts;
}

/** One gate of an outer zone, with lists by regime. */
class Step {
  gate!: i32;
  priors!: Doubles;
  /** The chance that a regime has just ended, and another is drawn. */
  endings!: Doubles;
  /** Its probability before the gate is seen. */
  expected!: Doubles;
  /** The gate's likelihood, over that of all regimes together. */
  fits!: Doubles;
  /** That of all regimes together, given the gates before. */
  likelihood!: f64;
}

/**
 * The zone under or over the melting layer, which runs from one end of the column. It is deep, so its regime may
 * change along the way, as a Markov chain: rain under drizzle is then no sign of a layer between them.
 */
export class OuterZone {
  /** By its number of gates. */
  readonly spans: Span[] = [];
  /** From the end of the column. */
  private readonly steps: Step[] = [];

  constructor(
    private readonly regimes: Regime[],
    private readonly isBelow: bool,
  ) {}

  /** Begins on the column in hand. A gate counts for `weight` of an observation, and faint regimes keep `faintShare`. */
  weigh(weight: f64, faintShare: f64): void {
    const count = this.regimes.length;
    const lowPriors = this.priorsWith(faintShare, 1);
    const aloftPriors = this.priorsWith(faintShare, this.isBelow ? 1 : stirredSnowFactor);
    this.steps.length = 0;
    this.spans.length = 0;
    this.spans.push(fresh<Span>());
    for (let index = 0; index < gates.length; index++) {
      const step = fresh<Step>();
      step.gate = this.isBelow ? index : gates.length - 1 - index;
      step.priors = gates[step.gate].heightM > aloftFromM ? aloftPriors : lowPriors;
      step.endings = doubles(count);
      step.expected = doubles(count);
      step.fits = doubles(count);
      this.see(step, weight, index === 0 ? 1 : this.carryOver(this.steps[index - 1], step));
      this.steps.push(step);
      const span = fresh<Span>();
      span.nats = this.spans[index].nats + Math.log(step.likelihood);
      this.spans.push(span);
    }
  }

  private priorsWith(faintFactor: f64, stirredFactor: f64): Doubles {
    const priors = doubles(this.regimes.length);
    let total: f64 = 0;
    for (let at = 0; at < this.regimes.length; at++) {
      const regime = this.regimes[at];
      priors[at] = regime.prior * (regime.isFaint ? faintFactor : regime.isStirred ? stirredFactor : 1);
      total += priors[at];
    }
    for (let at = 0; at < this.regimes.length; at++) priors[at] /= total;
    return priors;
  }

  /** Lets the regimes of the gate before go on into this one. Returns the chance that none does. */
  private carryOver(before: Step, step: Step): f64 {
    const heightM = gates[step.gate].heightM;
    const usual = -Math.expm1(-abs(heightM - gates[before.gate].heightM) / regimeDepthM);
    const stirred = usual / (heightM > aloftFromM && this.isBelow ? stirredRainLasts : 1);
    let ended: f64 = 1;
    for (let regime = 0; regime < this.regimes.length; regime++) {
      step.endings[regime] = this.regimes[regime].isStirred ? stirred : usual;
      step.expected[regime] = (1 - step.endings[regime]) * before.expected[regime] * before.fits[regime];
      ended -= step.expected[regime];
    }
    return ended;
  }

  /** `ended` is the chance that the gate's regime is drawn afresh. */
  private see(step: Step, weight: f64, ended: f64): void {
    const evidence = gates[step.gate].evidence;
    for (let regime = 0; regime < this.regimes.length; regime++) {
      const whole = likelihoodAt(evidence, this.regimes[regime].place);
      step.expected[regime] += ended * step.priors[regime];
      step.fits[regime] = weight === 1 ? whole : Math.exp(weight * Math.log(whole));
      step.likelihood += step.expected[regime] * step.fits[regime];
    }
    for (let regime = 0; regime < this.regimes.length; regime++) step.fits[regime] /= step.likelihood;
  }

  /** Adds to the odds of each gate's phases. A gate's evidence counts in part for the column, but in full for itself. */
  addPhases(odds: Doubles): void {
    const count = this.regimes.length;
    // For each regime at a gate: how probable the zone is to reach that far, given all that lies beyond.
    const beyond = doubles(count);
    for (let index = gates.length - 1; index >= 0; index--) {
      const step = this.steps[index];
      const scale = 1 / step.likelihood;
      let ifDrawnAfresh: f64 = 0;
      for (let regime = 0; regime < count; regime++) {
        beyond[regime] += this.spans[index + 1].probability;
        addOdds(odds, step.gate, this.regimes[regime].place, scale * step.expected[regime] * beyond[regime]);
        beyond[regime] *= step.fits[regime];
        ifDrawnAfresh += step.priors[regime] * beyond[regime];
      }
      for (let regime = 0; regime < count; regime++)
        beyond[regime] += step.endings[regime] * (ifDrawnAfresh - beyond[regime]);
    }
  }
}
