import { z } from 'zod';
import type { Sighting } from '../../shared/results/observations/sightings.js';

// The recent dwells are saved with every commit, so they are kept short: by field, with each run of equal values as
// one pair of value and count. What rises steadily is saved as its steps, which then make a run too.

/** With what tells whether a later result is one for the same moment. */
export type Remembered = Sighting & { stream: string; firstPulse: number; pulseSpan: number; pulses: number };

const RISING: string[] = ['timeUs', 'firstPulse'] satisfies (keyof Remembered)[];

const valueSchema = z.union([z.number(), z.string(), z.null()]);
export const dwellsSchema = z.record(
  z.string(),
  z.array(z.union([valueSchema, z.tuple([valueSchema, z.number()])])),
);
type Saved = z.infer<typeof dwellsSchema>;
type Value = z.infer<typeof valueSchema>;

export function saveDwells(dwells: Remembered[]): Saved {
  const names = Object.keys(dwells.at(0) ?? {}).filter((name) => name !== 'sector');
  const columnOf = (name: string): Saved[string] => {
    const values = dwells.map((dwell) => dwell[name as Exclude<keyof Remembered, 'sector'>]);
    const steps = RISING.includes(name)
      ? values.map((value, at) => Number(value) - Number(values[at - 1] ?? 0))
      : values;
    const runs: [Value, number][] = [];
    for (const value of steps) {
      const run = runs.at(-1);
      if (run?.[0] === value) run[1]++;
      else runs.push([value, 1]);
    }
    return runs.map((run) => (run[1] > 1 ? run : run[0]));
  };
  return Object.fromEntries(names.map((name) => [name, columnOf(name)]));
}

export function restoreDwells(saved: Saved): Remembered[] {
  const dwells: Record<string, Value>[] = [];
  for (const [name, runs] of Object.entries(saved)) {
    let total = 0;
    runs
      .flatMap((run) => (Array.isArray(run) ? Array<Value>(run[1]).fill(run[0]) : [run]))
      .forEach((value, at) => {
        (dwells[at] ??= {})[name] = RISING.includes(name) ? (total += Number(value)) : value;
      });
  }
  return dwells as unknown as Remembered[];
}
