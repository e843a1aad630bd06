import { decoderOf, storedValues } from './conventions.js';
import type { StoredVariable } from './file.js';

/** A variable, one time after another. Joining files gives constants a time axis, and picking one time takes it away. */
export interface ByTime {
  variable: StoredVariable;
  /** Of one time's values. */
  shape: number[];
  dimensions: string[];
  /** How many times were written. */
  count: number;
  storedAt(index: number): Float64Array;
  decode: (stored: number) => number;
  valuesAt(index: number): Float64Array;
}

/** `rank` is the number of axes of one time's values. */
export function byTime(variable: StoredVariable, rank: number): ByTime {
  const axis = variable.shape.length > rank ? Math.max(0, variable.dimensions.indexOf('time')) : -1;
  const count = axis < 0 ? Infinity : variable.shape[axis];
  const decode = decoderOf(variable);
  const constant = axis < 0 ? storedValues(variable) : null;
  const storedAt = (index: number): Float64Array =>
    constant ?? (index < count ? storedValues(variable, { axis, index }) : new Float64Array());
  return {
    variable,
    shape: variable.shape.filter((_, each) => each !== axis),
    dimensions: variable.dimensions.filter((_, each) => each !== axis),
    count,
    storedAt,
    decode,
    valuesAt: (index) => storedAt(index).map(decode),
  };
}
