import { clearScratch, Doubles, fresh } from './scratch';

export class Gate {
  heightM!: f64;
  /** Range-corrected power of the scatterers, on any scale. */
  powerDb!: f64;
  widthMps!: f64;
  /** Downward. NaN where it was not measured. */
  fallMps!: f64;
  evidence!: Doubles;
}

/** Those of the column in hand. They rise in height. */
export const gates: Gate[] = [];

export function startColumn(): void {
  gates.length = 0;
  clearScratch();
}

export function addGate(evidence: Doubles, heightM: f64, powerDb: f64, widthMps: f64, fallMps: f64): void {
  const gate = fresh<Gate>();
  gate.heightM = heightM;
  gate.powerDb = powerDb;
  gate.widthMps = widthMps;
  gate.fallMps = fallMps;
  gate.evidence = evidence;
  gates.push(gate);
}

export function evidenceAt(gate: i32, place: i32): f64 {
  return gates[gate].evidence[place];
}
