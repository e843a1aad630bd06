import type { Moments } from '../dsp/statistics.js';

export interface HumpRules {
  /** A valley parts two humps if it is below this share of the lower peak. */
  valleyDepth: number;
  /** The least share of the total that makes a hump. */
  minShare: number;
}

/** A part of a distribution between two valleys: the cells from `start` up to `end`. */
export interface Hump extends Moments {
  start: number;
  end: number;
}
