import { quantile } from '../../shared/science/dsp/statistics.js';
import { GorelikError } from '../../shared/system/errors.js';
import type { RadarSettings, ReceiverLaw } from '../../shared/pipeline/messages/messages.generated.js';
import { LawCurve } from '../../shared/science/physics/law-curve.js';
import { learnLaw, type Learnt, MIN_POLARITY_MARGIN, polarityOf } from './learn.js';
import { distinctEdges, type Histogram, MIN_PULSES } from './histogram.js';
import type { Survey } from './survey.js';

/** A law, and what it rests on. Levels are in the law's decibels. */
export interface Finding {
  law: ReceiverLaw;
  /** The mean power of each gate that taught it. */
  rainDb: number[];
  /** Null if no gate held noise alone. */
  noiseDb: number | null;
  slopeSd: number;
  /** The stated law at each point, or null if it is of no use. The learnt one meets it at the rain's usual level. */
  statedDb: number[] | null;
  /** Whether a `dbz_at_1km` that was found under the stated law holds under this one. */
  keepsScale: boolean;
  /** What its owner should know before relying on it. */
  cautions: string[];
}

const MIN_RAIN_GATES = 8;
/** A gate's mean and its reference take two edges, and the rest speak for the law. */
const MIN_EDGES = 6;
const CLIPPED = { samples: 0.05, gates: 0.25 };
/** At one level, any law would do. */
const MIN_RAIN_SPAN_DB = 8;
/** A slope that is wrong by twice this passes for a reference. */
const MAX_SLOPE_SD = 0.02;
const MAX_MISFIT = 2;
/** Each 3 dB spans twice the counts of the last in a square detector, 1.4 times in a linear one, and as many in a log one. */
const POWER_LIKE_GROWTH = 1.7;
const SLIGHT_AVERAGING = 1.3;
/** A `dbz_at_1km` is kept if it can be off by this at most. The slopes are compared over `slopeSpanDb`. */
const KEPT_SCALE = { doubtDb: 3, slopeSpanDb: 10 };
const MORE_RAIN =
  'Record a few minutes of steady rain, in gates from near the radar out to where the echo fades';

function refuse(why: string, instead: string): never {
  throw new GorelikError('bad_recording', `the recording cannot teach the law: ${why}. ${instead}.`);
}

/** `stated` is null where nobody has said what the detector is. */
export function findLaw(survey: Survey, stated: RadarSettings | null): Finding {
  const rain = usableRain(survey);
  const learnt = learnLaw([...rain, ...survey.white.filter(isResolved)], !!survey.first.settings.sectorDeg);
  const ofRain = learnt.gates.slice(0, rain.length);
  refuseIfUnsure(
    learnt,
    ofRain.map(({ meanDb }) => meanDb),
  );

  const whiteDb = learnt.gates.slice(rain.length).flatMap(({ meanDb, isPlain }) => (isPlain ? [meanDb] : []));
  const noiseDb = quantile(whiteDb, 0.5);
  const usualCounts = quantile(
    ofRain.map(({ middleCounts }) => middleCounts),
    0.5,
  );
  // A reflectivity calibration that was made under the stated law then still holds at the usual level.
  const statedAt = stated && statedLawOf(stated);
  const isOfUse =
    statedAt && Math.abs(statedAt(usualCounts)) < 200 && risesAlike(statedAt, learnt, usualCounts);
  const lowestDb = noiseDb || Math.min(...learnt.gates.map(({ meanDb }) => meanDb));
  const shiftDb = isOfUse ? statedAt(usualCounts) - new LawCurve(learnt).decibelsAt(usualCounts) : -lowestDb;
  return {
    law: {
      counts: shortened(learnt.counts),
      decibels: shortened(learnt.decibels.map((level) => level + shiftDb)),
      samplesAveraged: Number(learnt.samplesAveraged.toFixed(2)),
    },
    rainDb: ofRain.map(({ meanDb }) => meanDb + shiftDb),
    noiseDb: whiteDb.length > 0 ? noiseDb + shiftDb : null,
    slopeSd: learnt.slopeSd,
    cautions: cautionsOfAveraging(learnt),
    statedDb: isOfUse ? learnt.counts.map(statedAt) : null,
    keepsScale: !!isOfUse && doubtOfScaleDb(statedAt, learnt, usualCounts, lowestDb) <= KEPT_SCALE.doubtDb,
  };
}

/** As `polarityOf`, which asks far less of a recording than a law does. */
export function findPolarity({ flickering, white }: Survey): number | null {
  const rain = flickering.filter(isResolved);
  return rain.length < MIN_RAIN_GATES ? null : polarityOf([...rain, ...white.filter(isResolved)]);
}

function isResolved({ edges }: Histogram): boolean {
  return edges.length >= MIN_EDGES;
}

function usableRain({ tally, flickering }: Survey): Histogram[] {
  const looked = tally.white + tally.flickering + tally.unsteady + tally.dead;
  if (looked === 0)
    refuse(
      `it is too short, with no dwell of ${MIN_PULSES} pulses`,
      `${MORE_RAIN}, and keep the default dwell`,
    );
  if (tally.dead > 0.9 * looked)
    refuse(
      'its samples hardly change',
      'Check the cable, and set the gain so that noise moves the digitizer',
    );
  if (flickering.length < MIN_RAIN_GATES) {
    if (tally.unsteady > flickering.length + 0.02 * looked)
      refuse('its echoes come and go within a dwell', `${MORE_RAIN}, with the antenna stopped`);
    const isDry = flickering.length <= 0.02 * looked;
    refuse(
      isDry ? 'it is dry' : `it is too short, with rain in ${flickering.length} gates and dwells`,
      MORE_RAIN,
    );
  }
  // Over a handful of steps, every gate looks clipped.
  if (distinctEdges(flickering).length < 2 * MIN_EDGES) refuseAsCoarse();
  const clipped = flickering.filter(({ piledShare }) => piledShare > CLIPPED.samples);
  const resolved = flickering.filter(isResolved);
  if (clipped.length > CLIPPED.gates * flickering.length) {
    refuse(
      `it is clipped in ${Math.round((100 * clipped.length) / flickering.length)}% of the gates with rain`,
      'Record again with the gain and the offset set so that noise and rain both stay within the digitizer',
    );
  }
  if (resolved.length < Math.max(MIN_RAIN_GATES, flickering.length / 2)) refuseAsCoarse();
  return resolved;
}

function refuseAsCoarse(): never {
  refuse(
    'the rain moves the digitizer over too few levels',
    'Record again with more gain before the digitizer',
  );
}

function refuseIfUnsure({ misfit, slopeSd, polarityMargin }: Learnt, rainDb: number[]): void {
  if (!(misfit < MAX_MISFIT)) {
    refuse(
      'under no law are its echoes those of rain',
      'Record steady rain, with the antenna stopped, and automatic gain, FTC and interference rejection off',
    );
  }
  const spanDb = quantile(rainDb, 0.98) - quantile(rainDb, 0.02);
  if (!(spanDb >= MIN_RAIN_SPAN_DB))
    refuse(`its rain is at too few levels, where ${MIN_RAIN_SPAN_DB} dB between gates are needed`, MORE_RAIN);
  if (!(slopeSd <= MAX_SLOPE_SD && polarityMargin >= MIN_POLARITY_MARGIN)) {
    refuse(
      `it is too short, and leaves the law's slope unsure by ${(100 * slopeSd).toFixed(0)}%`,
      `${MORE_RAIN}, of which some have no fixed echo`,
    );
  }
}

/**
 * Only averaged powers keep the spectrum's shape. Decibels or amplitudes that were averaged have much the same
 * distribution, and betray themselves at most by a number of samples that is not whole.
 */
function cautionsOfAveraging(learnt: Learnt): string[] {
  const { samplesAveraged, gates } = learnt;
  const curve = new LawCurve(learnt);
  const usualDb = quantile(
    gates.map(({ meanDb }) => meanDb),
    0.5,
  );
  const [weak, middle, strong] = [-3, 0, 3].map((offsetDb) => curve.countsAt(usualDb + offsetDb));
  if (samplesAveraged === 1 || (strong - middle) / (middle - weak) > POWER_LIKE_GROWTH) return [];
  const instead = 'Record one sample for each gate, with no averaging and no smoothing of the video';
  if (samplesAveraged > SLIGHT_AVERAGING && !Number.isInteger(samplesAveraged))
    refuse(
      'its samples were averaged after a detector that does not give power, which no law can undo',
      instead,
    );
  return [
    'the law holds only if it was powers that were averaged. If it was the video of a log or linear detector, ' +
      `widths and speeds will be too large. ${instead}.`,
  ];
}

function statedLawOf({
  receiver,
  detector,
  dbPerCount,
  zeroCounts,
}: RadarSettings): (counts: number) => number {
  const curve = receiver ? new LawCurve(receiver) : null;
  return (counts) => {
    if (curve) return curve.decibelsAt(counts);
    if (detector === 'log') return (dbPerCount ?? NaN) * (counts - zeroCounts);
    return detector === 'linear'
      ? 20 * Math.log10(Math.abs(counts - zeroCounts))
      : 10 * Math.log10(counts - zeroCounts);
  };
}

function risesAlike(statedAt: (counts: number) => number, { counts }: Learnt, usualCounts: number): boolean {
  return statedAt(usualCounts + 1e-6 * (counts[counts.length - 1] - usualCounts)) > statedAt(usualCounts);
}

/**
 * Nobody says at what level a `dbz_at_1km` was found, and the two laws are made to meet at one level only. That
 * does no harm if they also meet at the noise, or if they run together and only a knee parts them.
 */
function doubtOfScaleDb(
  statedAt: (counts: number) => number,
  learnt: Learnt,
  usualCounts: number,
  noiseDb: number,
): number {
  const curve = new LawCurve(learnt);
  const usualDb = curve.decibelsAt(usualCounts);
  const errorDb = (fromDb: number, toDb: number): number => {
    const [from, to] = [fromDb, toDb].map((level) => curve.countsAt(level));
    return Math.abs(statedAt(to) - statedAt(from) - curve.decibelsAt(to) + curve.decibelsAt(from));
  };
  const { slopeSpanDb } = KEPT_SCALE;
  const slopeError = errorDb(usualDb - slopeSpanDb / 2, usualDb + slopeSpanDb / 2) / slopeSpanDb;
  // A stated law may give nothing at the noise.
  return Math.min(...[errorDb(noiseDb, usualDb), slopeError * (usualDb - noiseDb)].filter(Number.isFinite));
}

/** A law travels with every block, so each value keeps only the digits that place it between its neighbours. */
function shortened(values: number[]): number[] {
  return values.map((value, at) => {
    const gaps = [values[at - 1], values[at + 1]].map((other) => Math.abs(other - value) || Infinity);
    const digits = Math.ceil(Math.log10((5000 * Math.abs(value)) / Math.min(...gaps)));
    return digits < 1 ? 0 : Number(value.toPrecision(Math.min(digits, 17)));
  });
}
