// Every prior, price and threshold of the classifier, in the order in which classify.ts meets them.
// Evidence is counted in nats: natural logarithms of a likelihood ratio.
//
// Each entry ends with what it was set from:
//   [theory]      It follows from physics or statistics.
//   [simulation]  It was tuned on simulated gates, to mend errors seen there or to save work at equal accuracy.
//                 No recording of weather pulse by pulse was available, so it carries the simulators' assumptions.
//   [judgement]   It is a round value that seemed reasonable, and no measurement of it is on record.
//
// Numbers that only say where a fit begins stay beside their formulas. Those of the likelihood itself, which later
// stages share, are LIKELIHOOD in shared/science/kernel/echo/whittle.ts.

/** Which gates are judged at all, and when an answer counts as sure. */
export const GATE = {
  /** Beyond this share of clipped samples, harmonics and lost variance spoil every answer. [judgement] */
  maxClippedShare: 0.05,
  /** Below this probability a class is flagged `signal_ambiguous`, and gives no speed. [judgement] */
  sureProbability: 0.9,
  /** The most that is claimed for a class whose model may not hold. [judgement] */
  doubtfulProbability: 0.5,
};

/** Whether a gate holds scatterers, a steady echo or only noise. */
export const ECHO = {
  /** Evidence for a hump that makes an echo. Simulated noise has it in under one gate of 10,000. [judgement] */
  humpNats: 13,
  /** Evidence for a variance below Ī² that makes a white gate clutter: 4.2 standard deviations. [judgement] */
  steadyNats: 9,
  /** Evidence for a line at zero velocity in I/Q. Chance has it in one gate of 100,000. [theory] */
  lineNats: 11.5,
};

/** The white floor under an echo's fluctuations, which gives the noise. */
export const FLOOR = {
  /** A bin is free of echo where the model's echo is below this share of it. [judgement] */
  freeShare: 0.05,
  /** A floor is measured from this many free bins or more. [judgement] */
  minFreeBins: 4,
  /** With fewer, an echo fills the band if even its lowest bin has this share of its mean. [judgement] */
  fillingShare: 0.02,
  /** Where blanking and uneven pulses make more of the floor than this, the rest is not trusted. [judgement] */
  maxArtefactShare: 0.6,
};

/** What a model must gain in likelihood to pay for each thing that it claims. These are the prior odds. */
export const PRICE = {
  /** For each parameter. A Gaussian has three. Akaike's criterion would ask 1. [simulation] */
  parameterNats: 1.8,
  /** For any reference. [simulation] */
  referenceNats: 2,
  /** More for a faint one, falling evenly from `nats` at none of the power to 0 at `fraction`. [simulation] */
  faintReference: { nats: 8, fraction: 0.35 },
  /** For a part under `maxShare` of the echo, rising to `nats` where it widens the echo this many times. [simulation] */
  strayHump: { nats: 7, widening: 1.6, maxShare: 0.3 },
  /** For slow scatterers beside a weak reference that copy rain's self term, as real snow never does. [simulation] */
  slowTwinNats: 6,
  /** For groups that move opposite ways on a beam where no wind can part them. [simulation] */
  oppositeSignsNats: 2,
};

/** The first reading of a spectrum, which gives the fits their starts. */
export const OUTLINE = {
  /** A spectrum is smoothed over 3 bins, and over more if it has fewer periodograms than this. [judgement] */
  smoothAverages: 12,
  /** Echo is where the smoothed spectrum is this many standard deviations above the floor. [simulation] */
  echoSd: 4,
  /** A valley below `valleyDepth` of its lower peak parts two humps, if each has `minShare`. [judgement] */
  humps: { valleyDepth: 0.6, minShare: 0.04 },
  /** The fastest hump starts with rain's skew if it is wider than this. [simulation] */
  rainWidthBins: 3,
};

/** Which gates are so plainly one class that the other needs no search. */
export const PLAIN = {
  /** Ī² − var I this many standard deviations above 0 rules out a single signal. [simulation] */
  mixedMomentSd: 5,
  /** A plainly single signal has it below this many. [simulation] */
  singleMomentSd: 2,
  /** It beats its nearest rivals by this, and is given these odds. [simulation] */
  singleNats: 8,
  /** It has this many periodograms or more, since a reference can hide in a rougher spectrum. [simulation] */
  minAverages: 25,
  /** If it has one Gaussian only, that is at least this wide, and so no reference. [simulation] */
  minWidthBins: 1,
};

export interface Effort {
  /** A fit ends once a step gains, or promises, less than this. */
  convergedNats: number;
  /** A residual with less evidence than this is chance, and no larger model is tried. */
  chanceNats: number;
  /** Otherwise this many Gaussians are each tried as two, and then a new one is tried. */
  splits: number;
  /** Whether the new one is skipped where a split has already gained. */
  takesFirstGain: boolean;
}

/** How hard each kind of gate is fitted. Scores must be exact only where they decide the class. [simulation] */
export const EFFORT = {
  plainMixed: { convergedNats: 0.7, chanceNats: 5, splits: 1, takesFirstGain: true },
  plainSingle: { convergedNats: 0.3, chanceNats: 5, splits: 1, takesFirstGain: false },
  contest: { convergedNats: 0.3, chanceNats: 4, splits: 2, takesFirstGain: false },
} satisfies Record<string, Effort>;

/** How one fit steps. */
export const FIT = {
  /** The most steps. [judgement] */
  maxIterations: 30,
  /** A step that gains `share` of its promise leaves little, so it ends the fit at `factor` times the gain. [simulation] */
  settled: { factor: 4, share: 0.8 },
  /** A fit is given up once this many times the gain that it promises would not beat its rival. [judgement] */
  promiseMargin: 3,
  /**
   * From `first`, multiplied after each step. More saves steps, but more single signals pass for mixed. A smooth echo's
   * Gaussians overlap, and a long step spoils a strong one most. So in merged bins each has `byStrength` times the root
   * of its information more. In others that would leave more classes in doubt. [simulation]
   */
  damping: { first: 1, afterGain: 0.25, afterLoss: 8, least: 0.25, most: 1e4, byStrength: 0.5 },
  /** No Gaussian gets narrower. [judgement] */
  minWidthBins: 0.15,
};

/** Which models are tried. */
export const SEARCH = {
  /** The most Gaussians in w(v). The kernel holds one more, for a start. [judgement] */
  maxComponents: 4,
  /** With Ī² − var I this many standard deviations above 0, the first single model is not enlarged. [simulation] */
  unlikelySingleSd: 3,
  /** The least reference that is tried, as a share of the fluctuating power. [judgement] */
  trialReference: 0.25,
  /** The widths of the populations that are tried in a reference's place. [simulation] */
  standInWidthsBins: [0.8, 2.5],
  /** A group under `maxShare`, and this many of the rest's widths from it, is tried as the reference. [simulation] */
  endGroup: { maxShare: 0.2, widths: 2.5 },
  /** Two fits are one if their scores are within `nats`, their centres within `widths` and the rest within `share`. [simulation] */
  alike: { nats: 1, widths: 0.25, share: 0.2 },
  /** A mixed signal that leads by this ends the contest. [simulation] */
  clearLeadNats: 12,
};

/** The signs that a mixed signal has been read wrongly. */
export const TRAPS = {
  /** Slow scatterers may have been missed if A₀² is this many standard deviations from Ī² − var I. [simulation] */
  doubtfulMomentSd: 1.5,
  /** The slowest Gaussian may be self term if it is under `maxShare`, and `widths` from each other. [judgement] */
  slowMinority: { maxShare: 0.25, widths: 2 },
  /** So may all that is under `speedShare` of the speed of the fastest Gaussian with `minShare`. [judgement] */
  slowTwin: { minShare: 0.1, speedShare: 0.5 },
};

/** Recorded snow is 0.3 to 0.5 m/s wide, and this is the narrow end. [judgement] */
export const SNOW_WIDTH_MPS = 0.3;

/** From the difference of two scores to the stated probability. */
export const ODDS = {
  /** Whittle's likelihood overstates evidence `always + overAverages / averages` times, or more in coarse bins. [simulation] */
  overstatement: { always: 1.4, overAverages: 7, inCoarseBins: 1.3 },
  /** A reference under `maxFraction`, this many widths from the scatterers, is no mere shoulder. [simulation] */
  standsApart: { maxFraction: 0.2, widths: 3 },
};

/** The odds that a signal which fits as single hides a reference of 2 to 25%. */
export const HIDDEN_REFERENCE = {
  /** Counted for each shape of echo, in strong echo and a dwell of `usualAverages` periodograms. [simulation] */
  odds: { plainSnow: 0.085, snowWithShoulder: 2, twoKinds: 0.33, eachFurtherPart: 3, weakRain: 0.17 },
  usualAverages: 120,
  /** An echo narrower than `snow` is taken as snow, and one wider than `twoKinds` as rain with snow. [simulation] */
  widthMps: { snow: 0.7, twoKinds: 1.4 },
  /** Noise as strong as the echo thins the evidence this many times over. [simulation] */
  noiseThinning: 5,
};

/** When a fit is flagged. */
export const MISFIT = {
  /** `power_mismatch`: the fitted A₀² is this many standard deviations from Ī² − var I. [judgement] */
  momentSd: 5,
  /** `poor_fit`: a residual of `nats`, down to `skirtShare` of the peak, at `maxAverages` or fewer. [simulation] */
  poorFit: { nats: 25, skirtShare: 0.1, maxAverages: 128 },
};

/** An echo that comes in spikes, as the sea's does. These rest on simulated seas and one recorded high sea. */
export const SEA = {
  /** A beam as low as this may see the sea. [judgement] */
  lowBeamDeg: 10,
  /** The variance of the echo's own level, over its mean squared, from which its width is withheld. [simulation] */
  maxSwell: { any: 1, wandering: 0.12 },
  /** The sea's speed wanders by about as much as this, which intensity cannot see. [simulation] */
  wanderMps: 0.3,
  /** Over a longer dwell than this, whole waves pass, and the speed wanders by more. [simulation] */
  waveS: 4,
  /** A swell counts from this many standard deviations, and is ruled out this many below its limit. [simulation] */
  sureSd: { above: 3, below: 1.5 },
};

/** Which gates can speak for the receiver's law. Variances are over Ī². */
export const WITNESS = {
  /** With more trend than this, the variance says more of the echo than of the law. [judgement] */
  maxTrendVariance: 0.1,
  /** A variance above this is put down to gusts, if the lowest bins hold half of its excess. [judgement] */
  gustyVariance: 1.2,
  /** A bin this many standard deviations above the lowest before it is a hump. [judgement] */
  humpSd: 5.5,
  /** The spectrum is followed down to this share of its peak. [judgement] */
  skirtShare: 0.02,
  /** Mean magnitude over root mean square is 0.798 for a Gaussian [theory]. This much is a shoulder. [judgement] */
  shoulder: 0.815,
  /** The root mean square velocity difference from which an echo is wider than snow. [judgement] */
  wideMps: 1,
};

/** How the witnesses at one level judge the law. An error is the logarithm of their variance over Ī². */
export const VERDICT = {
  /** The witnesses for a level are this many of the nearest. [judgement] */
  panel: 11,
  /** A verdict needs `any` of them, or `narrow` where all could be slow snow beside a reference. [judgement] */
  minWitnesses: { any: 3, narrow: 8 },
  /** They agree if they scatter by under two standard deviations and this share of the error. [judgement] */
  scatterShare: { tooHigh: 0.6, tooLow: 0.2 },
  /** An error counts from this many standard deviations. [judgement] */
  sureSd: 3,
  /** A variance that is off by less than this passes for no reference. [judgement] */
  harmlessError: 0.05,
  /** Gusts raise the variance of scatterers by up to this, which harms nothing. [judgement] */
  harmlessExcess: 0.25,
  /** White gates within this of the weakest hold noise, or all hold the same steady echo. [judgement] */
  noiseSpanDb: 1,
  /** A steady echo 10 dB above the noise, as from a delay line, leaves this much variance. [theory] */
  delayLineError: Math.log(0.17),
  /** Slow snow or swaying trees beside a reference of two thirds leave this much. [theory] */
  swayingError: Math.log(0.55),
  /** No steady echo raises the variance of a white gate, and chance never raises it by this. [judgement] */
  spikyNoiseError: 0.6,
  /** Noise keeps this much variance under any knee. Strong clutter has less. [judgement] */
  flattenedNoiseError: Math.log(0.02),
  /** A variance that is off by this may have been flattened in a way that also widens the spectrum. [judgement] */
  shapelessError: Math.log(1.8),
  /** A fault this mild can escape a panel, where it is at a few gates' level only. [judgement] */
  mildError: Math.log(0.65),
  /** Rain does not stand still on a beam as steep as this. [judgement] */
  steepDeg: 60,
};

/** How gates with a hump overturn a verdict. These were tried on recorded storms, replayed as pulses. */
export const APPEAL = {
  /** From `fewest` to `most` of them are heard, the nearest in level first. [judgement] */
  fewest: 3,
  most: 7,
  /** They speak for the verdict's own level if they are within this of it. [judgement] */
  withinDb: 6,
  /** They have the witnesses' variance if their error is within this share of the verdict's. [judgement] */
  alikeShare: 0.25,
  /** Beats stand apart from the self term if their centre is this far from zero, as that of snow is not. [simulation] */
  apart: { mps: 3, widths: 2 },
  /** With less variance than this, the self term is too faint to give the reference. [simulation] */
  lowestError: Math.log(0.4),
  /** They clear the law if their references leave under this share of the verdict's error. [simulation] */
  unexplainedShare: 0.4,
  /** A knee can hide below them, unless one is within this of the verdict's level. [judgement] */
  atLevelDb: 2,
  /** Under a knee, the weaker half of the witnesses has over this many times the error of the stronger. [simulation] */
  kneeFactor: 1.5,
};

/** What the gates around a doubtful one say of its reference. */
export const NEIGHBOURS = {
  /** This many on either side are asked. [judgement] */
  reach: 8,
  /** Lower odds than these come at the end of a run of references, or by chance. [judgement] */
  minOdds: 5,
};

/** What the noise of the quiet gates says of the others. */
export const NOISE = {
  /** The quiet gates' noise is this quantile of all gates' noise. [judgement] */
  quietQuantile: 0.25,
  /** A floor this many times as high is an echo that fills the band. [judgement] */
  raisedFloor: 4,
  /** A floor below this share of its gate's power is never that, since a coarse digitizer explains it. [judgement] */
  quantisationShare: 0.02,
  /** Below this Nyquist speed, rain fills the band evenly and cannot be told from noise. [judgement] */
  minNyquistMps: 2.2,
  /** A white gate this many times as strong as the others holds an echo too faint to flicker. [judgement] */
  hiddenEcho: 1.5,
};

/** A tone that leaks into a swept-frequency instrument. */
export const LINE = {
  /** Its shape is judged within this many bins of its peak. [judgement] */
  reachBins: 5,
  /** Only drops fall this fast, and drops of so many sizes that their speeds spread by 0.5 m/s or more. [judgement] */
  fast: { fallMps: 3, widthMps: 0.3, evenGates: 12 },
  /** The first bins beyond the fastest drops are echo that rises. [judgement] */
  fastestFallMps: 10.5,
  /** Snow and drizzle can be nearly as narrow as a line. [judgement] */
  slow: { widthMps: 0.23, gates: 5 },
  /** It is this many times weaker in its outer gates. The tips of faint drizzle are as narrow, but even. [judgement] */
  fading: 2,
};

/** A continuous-wave module. What counts as its echo is in shared/science/cw, since later stages find that again. */
export const MODULE = {
  /** Clipping echoes every speed at three times its value, which beyond this share spoils the width. [judgement] */
  maxClippedShare: 0.01,
  /** An echo with over `powerShare` in the fastest `binShare` of the bins may go on beyond them. [judgement] */
  bandEdge: { binShare: 0.05, powerShare: 0.005 },
  /** The largest drops fall at about this speed, so a narrower band may filter rain out. [theory] */
  minBandMps: 9,
  /** An echo whose density at rest is this share of its peak goes on past rest. [judgement] */
  straddlingShare: 0.25,
};
