import type { Moments } from '../../dsp/statistics.js';
import type { EchoModel, Gaussian } from '../../physics/echo-model.js';
import type { Fluctuations } from './whittle.js';

// What can be asked of a fit. fitter.ts answers through the kernel, and fitter.plain.ts in plain code.

export interface Fit {
  model: EchoModel;
  /** Minus the log likelihood, nats. */
  cost: number;
  /** The standard deviation of Ī² − var I under the model. */
  momentSd: number;
}

/** How a fit steps. The signal classifier alone fits, and its priors.ts says what each means. */
export interface FitRules {
  maxIterations: number;
  settled: { factor: number; share: number };
  promiseMargin: number;
  damping: Record<'first' | 'afterGain' | 'afterLoss' | 'least' | 'most' | 'byStrength', number>;
  minWidthBins: number;
}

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

/** What a model leaves unexplained. */
export interface Residual {
  /** Log likelihood ratio of the run of bins that departs most, high or low, against chance. */
  evidence: number;
  /** The hump by which the data most clearly exceed the model. */
  excess: Gaussian | null;
}

/**
 * A first reading of a spectrum with no model, from which the fits take their starts. The floor is the level of
 * the quietest quarter of the band. That is too high where the echo fills the band, and the fit then lowers it.
 */
export interface Outline {
  floor: number;
  /** The echo's two-sided area: (A0 + A)² − A0². */
  area: number;
  /** The standard deviation of the echo about zero, in bins. */
  spread: number;
  /** Of one side of the echo, from zero outward. */
  humps: Hump[];
}

export interface OutlineRules {
  /** The spectrum is smoothed over this many periodograms to either side, so that a valley is no chance dip. */
  smoothAverages: number;
  /** Echo is where it then stands this many standard deviations above the floor, or half as high as its peak. */
  echoSd: number;
  humps: HumpRules;
}

/** The bins that a model leaves to the floor, and the model's echo over all bins. */
export interface FreeBins {
  count: number;
  meanPower: number;
  lowestEcho: number;
  meanEcho: number;
}

/** Holds models against one gate's fluctuation spectrum. */
export interface Fitter {
  readonly data: Fluctuations;
  /** Bins 0 to size / 2. The next call of any fitter may overwrite them. */
  spectrum(model: EchoModel): Float32Array;
  /** The skirt and the averages are the data's own, unless others are given. */
  residual(model: EchoModel, skirt?: number, averages?: number): Residual;
  momentSd(model: EchoModel): number;
  /** Near zero the humps are faded out over about `fadedBins`, which may be 0. */
  outline(rules: OutlineRules, maxHumps: number, fadedBins: number): Outline;
  /** A bin is free where the model's echo is below this share of it. */
  freeBins(model: EchoModel, freeShare: number): FreeBins;
  /** The factor on the model's spectrum above its floor that fits best. */
  gainOfEcho(model: EchoModel): number;
  /** Of the scatterers' mean and width, in bins, by Fisher's information. */
  uncertainties(model: EchoModel): { meanSd: number; widthSd: number };
  /** It ends once a step gains, or promises, less than `convergedNats`. `momentSd` is about that of the start. */
  fit(start: EchoModel, rules: FitRules, costToBeat: number, convergedNats: number, momentSd?: number): Fit;
}
