import { clamp, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { fitGate, type GateFit, middleEdge, startGate } from './gate-fit.js';
import { degreesOf, fitLaw, type LawFit, likeliestStiffness, usualMisfit, varianceOf } from './law-fit.js';
import { distinctEdges, type Histogram, mirrored } from './histogram.js';
import { firstGuess, NEPERS_PER_DB, respaced, type Spline } from './spline.js';

/** The law under which every gate's power is Rice distributed. Decibels count from its first point. */
export interface Learnt {
  /** From the weakest power to the strongest. */
  counts: number[];
  decibels: number[];
  samplesAveraged: number;
  /** For each histogram, in order. */
  gates: { meanDb: number; middleCounts: number; isPlain: boolean }[];
  /** The standard deviation of the slope over 10 dB, as a share of it, where most gates lie. */
  slopeSd: number;
  /** The median chi-square for each degree of freedom. */
  misfit: number;
  /** By how much the chi-square of the other polarity is worse. */
  polarityMargin: number;
}

const ROUGH = { stepDb: 2, histograms: 200, rounds: 3, stiffness: 30 };
const FINE = { stepDb: 1, rounds: 4 };
const MAX_KNOTS = 100;
/** A gate that gains less than this by having a reference has none. */
const REFERENCE_CHI_SQUARE = 7;
/** A number of samples this close to a whole one is that. */
const WHOLE_SHARE = 0.08;
const MOST_SWELL_AVERAGING = 1.6;
const SLOPE_SPAN_DB = 10;
export const MIN_POLARITY_MARGIN = 30;

/** Fits coarsely in both polarities, and keeps the better. */
function roughFit(histograms: Histogram[]) {
  const pooled = distinctEdges(histograms);
  // No finer than the digitizer.
  const minCounts = pooled.reduce(
    (least, edge, at) => Math.min(least, edge - pooled[at - 1] || least),
    Infinity,
  );
  const spacing = { minCounts, maxKnots: MAX_KNOTS };

  const every = Math.ceil(histograms.length / ROUGH.histograms);
  const [chosen, other] = [1, -1]
    .map((sign) => {
      const all = sign > 0 ? histograms : histograms.map(mirrored);
      const law = respaced(firstGuess(all), ROUGH.stepDb, spacing);
      const gates = all.filter((_, at) => at % every === 0).map((histogram) => startGate(histogram, law, 1));
      let fit: LawFit = { law, spread: 1, isSpreadFree: true, stiffness: ROUGH.stiffness, gates };
      for (let round = 0; round < ROUGH.rounds; round++)
        fit = fitLaw({ ...fit, law: respaced(fit.law, ROUGH.stepDb, spacing) });
      return { sign, all, fit, cost: sum(fit.gates.map(robustCost)) };
    })
    .sort((a, b) => a.cost - b.cost);
  return { chosen, spacing, polarityMargin: other.cost - chosen.cost };
}

/** 1 where counts rise with power, -1 for inverted video, and null where the histograms cannot tell. */
export function polarityOf(histograms: Histogram[]): number | null {
  const { chosen, polarityMargin } = roughFit(histograms);
  return polarityMargin >= MIN_POLARITY_MARGIN ? chosen.sign : null;
}

/** Rain that `swells` within a histogram, as that of a rotating antenna does, passes for slight averaging. */
export function learnLaw(histograms: Histogram[], swells = false): Learnt {
  const { chosen, spacing, polarityMargin } = roughFit(histograms);
  const { law } = chosen.fit;
  const isSpreadFree = !swells || chosen.fit.spread ** -2 > MOST_SWELL_AVERAGING;
  const spread = isSpreadFree ? chosen.fit.spread : 1;
  let fit = {
    ...chosen.fit,
    spread,
    isSpreadFree,
    gates: chosen.all.map((histogram) => startGate(histogram, law, spread)),
  };
  for (let round = 0; round < FINE.rounds; round++) {
    if (round < 2) fit.law = respaced(fit.law, FINE.stepDb, spacing);
    fit = fitLaw(withPlainGates(fit));
    fit.stiffness = likeliestStiffness(fit);
  }
  const slopeSd = slopeSdOf(fit);
  const found = fit.spread ** -2;
  const samplesAveraged = Math.abs(Math.round(found) / found - 1) < WHOLE_SHARE ? Math.round(found) : found;
  fit = fitLaw({ ...fit, spread: samplesAveraged ** -0.5, isSpreadFree: false });
  return {
    counts: fit.law.knots.map((knot) => chosen.sign * knot),
    decibels: fit.law.nepers.map((nepers) => nepers / NEPERS_PER_DB),
    samplesAveraged,
    gates: fit.gates.map((gate) => ({
      meanDb: meanNepers(gate, fit.law) / NEPERS_PER_DB,
      middleCounts: chosen.sign * middleEdge(gate.histogram),
      isPlain: gate.isPlain,
    })),
    slopeSd,
    misfit: usualMisfit(fit.gates),
    polarityMargin,
  };
}

function robustCost(gate: GateFit): number {
  return 3 * degreesOf(gate) * Math.log1p(gate.chiSquare / (3 * degreesOf(gate)));
}

function meanNepers({ histogram, offset }: GateFit, law: Spline): number {
  return law.at(middleEdge(histogram)) + offset;
}

/**
 * A reference can only narrow a gate. If every gate were free to have one, those that are narrow by chance
 * would take it, and the wide ones alone would set the slope, too low.
 */
function withPlainGates(fit: LawFit): LawFit {
  const gates = fit.gates.map((gate) => {
    const [free, plain] = [false, true].map((isPlain) => fitGate({ ...gate, isPlain }, fit.law, fit.spread));
    return plain.chiSquare < free.chiSquare + REFERENCE_CHI_SQUARE ? plain : free;
  });
  return { ...fit, gates };
}

function slopeSdOf(fit: LawFit): number {
  const { law, gates } = fit;
  const variance = varianceOf(fit);
  const means = gates.map((gate) => meanNepers(gate, law));
  const sds = [0.25, 0.5, 0.75].map((share) => {
    const [from, to] = [-0.5, 0.5].map((side) => {
      const level = quantile(means, share) + side * SLOPE_SPAN_DB * NEPERS_PER_DB;
      return clamp(
        law.nepers.findLastIndex((nepers) => nepers <= level),
        0,
        law.knots.length - 1,
      );
    });
    const [below, above] = [from, to].map((knot) =>
      law.gradient(law.knots[knot], 0, new Float64Array(law.knots.length)),
    );
    return (
      Math.sqrt(variance(above.map((rise, at) => rise - below[at]))) / (law.nepers[to] - law.nepers[from])
    );
  });
  return Math.max(...sds) * Math.sqrt(Math.max(1, usualMisfit(gates)));
}
