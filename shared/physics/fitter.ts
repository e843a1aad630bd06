import type { EchoModel, Gaussian } from './echo-model.js';
import type { Fit } from './fit.js';
import type { Fluctuations } from './whittle.js';

/** What a model leaves unexplained. */
export interface Residual {
  /** Log likelihood ratio of the run of bins that departs most, high or low, against chance. */
  evidence: number;
  /** The hump by which the data most clearly exceed the model. */
  excess: Gaussian | null;
}

/** Holds models against one gate's fluctuation spectrum. */
export interface Fitter {
  readonly data: Fluctuations;
  /** Bins 0 to size / 2. The next call of any fitter may overwrite them. */
  spectrum(model: EchoModel): Float32Array;
  /** The skirt and the averages are the data's own, unless others are given. */
  residual(model: EchoModel, skirt?: number, averages?: number): Residual;
  momentSd(model: EchoModel): number;
  /** The lower triangle of Fisher's information: ln floor, ln A0, then each component's ln power, centre and ln width. */
  information(model: EchoModel): Float64Array;
  /** `convergedNats` is that of FIT_RULES, unless another is given. */
  fit(start: EchoModel, maxIterations: number, costToBeat: number, convergedNats?: number): Fit;
  /** `steps` has the length of each, where 1 is Richardson and Lucy's. */
  refine(cells: Float64Array, reference: number, floor: number, steps: number[]): void;
}
