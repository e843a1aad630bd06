import { floats } from '../../shared/dsp/floats.js';
import type { Regime } from './climatology.js';
import { type GateEvidence, PHASE_COUNT, REGIMES } from './gate-evidence.js';

/** A run of gates that may be one zone. */
export interface Span {
  /** The log of its likelihood, averaged over the zone's regimes. */
  readonly nats: number;
  /** The caller adds up here how probable it is that these gates are the zone. */
  probability: number;
}

/** The evidence for a zone that has one regime throughout. A gate counts for `weight` of an observation. */
export class Zone {
  private readonly spans = new Map<number, Span & { from: number; to: number }>();
  /** For each regime: its place in the evidence, and the log of its prior and of its likelihood below each gate. */
  private readonly tallies: { at: number; priorNats: number; natsBefore: Float64Array }[];

  constructor(
    regimes: Regime[],
    private readonly gates: GateEvidence[],
    weight: number,
  ) {
    this.tallies = regimes.map((regime) => {
      const at = PHASE_COUNT * REGIMES.indexOf(regime);
      const natsBefore = floats(gates.length + 1);
      for (let gate = 0; gate < gates.length; gate++) {
        const evidence = gates[gate];
        natsBefore[gate + 1] =
          natsBefore[gate] + weight * Math.log(evidence[at] + evidence[at + 1] + evidence[at + 2]);
      }
      return { at, priorNats: Math.log(regime.prior), natsBefore };
    });
  }

  span(from: number, to: number): Span {
    const key = from * (this.gates.length + 1) + to;
    let span = this.spans.get(key);
    if (span) return span;
    const { tallies } = this;
    let most = -Infinity;
    let total = 0;
    for (let regime = 0; regime < tallies.length; regime++) {
      const { priorNats, natsBefore } = tallies[regime];
      const nats = priorNats + natsBefore[to] - natsBefore[from];
      total = nats > most ? 1 + total * Math.exp(most - nats) : total + Math.exp(nats - most);
      most = Math.max(most, nats);
    }
    this.spans.set(key, (span = { from, to, nats: most + Math.log(total), probability: 0 }));
    return span;
  }

  /** Adds to the odds of each gate's phases. A gate's evidence counts in part for the column, but in full for itself. */
  addPhases(odds: Float64Array): void {
    const { gates } = this;
    const spans = [...this.spans.values()];
    for (const { at, priorNats, natsBefore } of this.tallies) {
      const steps = floats(gates.length + 1);
      for (const { from, to, nats, probability } of spans) {
        const share = probability * Math.exp(priorNats + natsBefore[to] - natsBefore[from] - nats);
        steps[from] += share;
        steps[to] -= share;
      }
      for (let gate = 0, credit = 0; gate < gates.length; gate++) {
        credit += steps[gate];
        const scale = credit > 0 ? credit * Math.exp(natsBefore[gate] - natsBefore[gate + 1]) : 0;
        for (let phase = 0; phase < PHASE_COUNT; phase++)
          odds[PHASE_COUNT * gate + phase] += scale * gates[gate][at + phase];
      }
    }
  }
}
