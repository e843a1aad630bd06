import { gates } from './column-gates';
import { likelihoodAt } from './evidence';
import { PHASE_COUNT, Regime } from './regimes';
import { Doubles, doubles, fresh } from './scratch';

/** A run of gates that may be one zone. */
export class Span {
  from!: i32;
  to!: i32;
  /** The log of its likelihood, averaged over the zone's regimes. */
  nats!: f64;
  /** The caller adds up here how probable it is that these gates are the zone. */
  probability!: f64;
  /** How its likelihood divides among the regimes. */
  shares!: Doubles;
}

/** The evidence for a zone that has one regime throughout. */
export class Zone {
  private readonly spans: Span[] = [];
  /** For each regime: the log of its likelihood below each gate. */
  private readonly natsBefore: Doubles[] = [];

  constructor(private readonly regimes: Regime[]) {}

  /** Begins on the column in hand. A gate counts for `weight` of an observation. */
  weigh(weight: f64): void {
    this.spans.length = 0;
    this.natsBefore.length = 0;
    for (let regime = 0; regime < this.regimes.length; regime++) {
      const place = this.regimes[regime].place;
      const natsBefore = doubles(gates.length + 1);
      for (let gate = 0; gate < gates.length; gate++)
        natsBefore[gate + 1] =
          natsBefore[gate] + weight * Math.log(likelihoodAt(gates[gate].evidence, place));
      this.natsBefore.push(natsBefore);
    }
  }

  span(from: i32, to: i32): Span {
    const spans = this.spans;
    if (spans.length > 0) {
      const last = spans[spans.length - 1];
      if (last.from === from && last.to === to) return last;
    }
    const count = this.regimes.length;
    const shares = doubles(count);
    let most = -Infinity;
    for (let regime = 0; regime < count; regime++) {
      shares[regime] = this.natsBefore[regime][to] - this.natsBefore[regime][from];
      most = max(most, shares[regime]);
    }
    let total: f64 = 0;
    for (let regime = 0; regime < count; regime++) {
      shares[regime] = this.regimes[regime].prior * Math.exp(shares[regime] - most);
      total += shares[regime];
    }
    for (let regime = 0; regime < count; regime++) shares[regime] /= total;
    const span = fresh<Span>();
    span.from = from;
    span.to = to;
    span.nats = most + Math.log(total);
    span.shares = shares;
    spans.push(span);
    return span;
  }

  /** Adds to the odds of each gate's phases. A gate's evidence counts in part for the column, but in full for itself. */
  addPhases(odds: Doubles): void {
    for (let regime = 0; regime < this.regimes.length; regime++) {
      const place = this.regimes[regime].place;
      const natsBefore = this.natsBefore[regime];
      const steps = doubles(gates.length + 1);
      for (let index = 0; index < this.spans.length; index++) {
        const span = this.spans[index];
        steps[span.from] += span.probability * span.shares[regime];
        steps[span.to] -= span.probability * span.shares[regime];
      }
      let credit: f64 = 0;
      for (let gate = 0; gate < gates.length; gate++) {
        credit += steps[gate];
        if (credit > 0)
          addOdds(odds, gate, place, credit * Math.exp(natsBefore[gate] - natsBefore[gate + 1]));
      }
    }
  }
}

/** Adds a multiple of a gate's evidence under the regime of this place. */
export function addOdds(odds: Doubles, gate: i32, place: i32, scale: f64): void {
  const evidence = gates[gate].evidence;
  for (let phase = 0; phase < PHASE_COUNT; phase++)
    odds[PHASE_COUNT * gate + phase] += scale * evidence[place + phase];
}
