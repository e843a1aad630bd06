import type { GateClasses } from '../../shared/database/gates/bit-packing.js';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { kindOfGate } from '../../shared/results/gates/band.js';
import { flagsOfGate } from '../../shared/results/gates/gate-fields.js';

/** Finding a gate's words in a tree is far quicker than joining them. */
class Branch {
  /** Of the class whose words end here, or 0. */
  number = 0;
  private readonly next = new Map<string, Branch>();

  after(word: string): Branch {
    let next = this.next.get(word);
    if (!next) this.next.set(word, (next = new Branch()));
    return next;
  }
}

/** Gates are of one class if they agree in their signal, phase, kind and flags. `texts` is an array in SQL. */
export function classesOf(profile: DwellProfile): GateClasses & { texts: string } {
  const { spectra, signals, velocities, weather } = profile;
  const { signal } = signals;
  const { phase, precipitation } = weather;
  const flagsByStage = [spectra.flags, signals.flags, velocities.flags, weather.flags];
  const numbers = new Map<string, number>();
  const root = new Branch();
  const byGate: number[] = [];
  for (let gate = 0; gate < phase.length; gate++) {
    let branch = root.after(signal[gate]).after(phase[gate]);
    if (precipitation) branch = branch.after(precipitation[gate]);
    for (const flags of flagsByStage) if (flags[gate].length > 0) branch = branch.after(flags[gate].join());
    byGate.push((branch.number ||= numberOfClass(profile, gate, numbers)));
  }
  return { texts: `{${[...numbers.keys()].join()}}`, count: numbers.size, byGate };
}

/** The only texts are enum symbols, which need no escapes. */
function numberOfClass(profile: DwellProfile, gate: number, numbers: Map<string, number>): number {
  const signal = profile.signals.signal[gate];
  const flags = flagsOfGate(profile, gate).join(' ');
  const text = `{${signal === 'undetermined' ? 'NULL' : signal},${profile.weather.phase[gate]},${kindOfGate(profile, gate)},"${flags}"}`;
  const number = numbers.get(text) ?? numbers.size + 1;
  numbers.set(text, number);
  return number;
}
