import { echoSdRad, lookAt, roundWidthDeg, USUAL_BEAM_DEG } from '../../../shared/science/cw/beam.js';
import { binOf, CENTRES_MPS, EDGES_MPS, SIDE_BINS } from './grid.js';

/** One way that the beam and the wind may be. */
export interface Air {
  /** Whether its beam is unlike the one that is believed in. */
  isOtherBeam: boolean;
  /** The mean share of a fall speed that lies along the beam. */
  upward: number;
  /** The turbulence that there would be with no wind, as a standard deviation. */
  stirMps: number;
  /** For each bin of fall speed in turn, the share of its echo in each bin of radial speed. */
  response: Float32Array;
  /** For each bin of fall speed, the mean square of its radial speeds. */
  meanSquares: Float64Array;
}

export interface Mounting {
  /** Null where nobody has stated it. */
  beamWidthDeg: number | null;
  elevationDeg: number;
  isSigned: boolean;
}

const AIR_COUNT = 448;
const LOOK_COUNT = 600;
const BEAM = {
  /** Of the logarithm of its width, about what is stated or assumed. */
  logSd: { stated: 0.1, assumed: 0.25 },
  /** One air in so many has another beam altogether, from a horn's to a usual module's. */
  other: { every: 7, narrowestDeg: 5, widestDeg: 70 },
  /** Its wide axis is up to this many times its narrow one. */
  longest: 3,
};
/** The chance of another beam. A usual module hears weather as clicks, so a smooth hiss speaks against one. */
const OTHER_BEAM_CHANCE = { stated: 0.01, assumed: 0.05, assumedInHiss: 0.9 };
/** A metre or two above a garden. The speed is exponential, and its turbulence a share of it. */
const WIND = { meanMps: 2.2, turbulence: { least: 0.04, most: 0.25 } };
const STIR_MPS = { least: 0.04, most: 0.3 };
/** Looks are spread this much more widely than the echo, so that enough of them fall in its tails. */
const SPREAD = 1.35;
/** The airs of a mounting take up to 7 MB. */
const KEPT_MOUNTINGS = 4;

const kept = new Map<string, Air[]>();

/** Draws from the prior that cover it evenly, and are the same each time. */
export function airsOf(mounting: Mounting): Air[] {
  const key = JSON.stringify(mounting);
  const airs = kept.get(key) ?? Array.from({ length: AIR_COUNT }, (_, index) => airOf(mounting, index));
  kept.delete(key);
  kept.set(key, airs);
  if (kept.size > KEPT_MOUNTINGS) kept.delete([...kept.keys()][0]);
  return airs;
}

export function priorOf({ isOtherBeam }: Air, { beamWidthDeg }: Mounting, hasClicks: boolean): number {
  const chance =
    OTHER_BEAM_CHANCE[beamWidthDeg !== null ? 'stated' : hasClicks ? 'assumed' : 'assumedInHiss'];
  return isOtherBeam ? chance : (1 - chance) / (BEAM.other.every - 1);
}

/** Halton's sequence: numbers between 0 and 1, which fill a cube evenly with a prime for each axis. */
function halton(index: number, prime: number): number {
  let value = 0;
  for (let left = index + 1, weight = 1 / prime; left > 0; left = Math.floor(left / prime), weight /= prime)
    value += weight * (left % prime);
  return value;
}

/** Tukey's approximation to the normal distribution's quantile. */
const normalAt = (share: number): number => 4.91 * (share ** 0.14 - (1 - share) ** 0.14);
const logBetween = (least: number, most: number, share: number): number => least * (most / least) ** share;

/** In standard deviations: the two angles from the axis, and the turbulence. `along` places a speed within its bin. */
const LOOKS = Array.from({ length: LOOK_COUNT }, (_, index) => {
  const [wide, narrow, gust] = [(index + 0.5) / LOOK_COUNT, halton(index, 2), halton(index, 3)].map(
    (share) => SPREAD * normalAt(share),
  );
  const weight = Math.exp(-0.5 * (1 - SPREAD ** -2) * (wide ** 2 + narrow ** 2 + gust ** 2));
  return { wide, narrow, gust, weight, along: halton(index, 5) };
});

function airOf({ beamWidthDeg, elevationDeg, isSigned }: Mounting, index: number): Air {
  const [ofWind, ofHeading, ofWidth, ofTurbulence, ofShape, ofRoll, ofStir] = [2, 3, 5, 11, 13, 17, 19].map(
    (prime) => halton(index, prime),
  );
  const logSd = BEAM.logSd[beamWidthDeg === null ? 'assumed' : 'stated'];
  const isOtherBeam = index % BEAM.other.every === 0;
  const widthDeg = isOtherBeam
    ? logBetween(BEAM.other.narrowestDeg, BEAM.other.widestDeg, ofWidth)
    : (beamWidthDeg ?? roundWidthDeg(USUAL_BEAM_DEG)) * Math.exp(logSd * normalAt(ofWidth));
  const length = logBetween(1, BEAM.longest, ofShape);
  const narrowRad = echoSdRad(widthDeg / roundWidthDeg([length, 1]));
  const [rollCosine, rollSine] = [Math.cos(Math.PI * ofRoll), Math.sin(Math.PI * ofRoll)];
  const windMps = -WIND.meanMps * Math.log(ofWind);
  const [aheadMps, asideMps] = [Math.cos, Math.sin].map((part) => windMps * part(Math.PI * ofHeading));
  const stirMps = logBetween(STIR_MPS.least, STIR_MPS.most, ofStir);
  const gustMps = Math.hypot(
    stirMps,
    windMps * logBetween(WIND.turbulence.least, WIND.turbulence.most, ofTurbulence),
  );

  const bins = isSigned ? CENTRES_MPS.length : SIDE_BINS;
  const response = new Float32Array(SIDE_BINS * bins);
  let [total, upward] = [0, 0];
  for (const look of LOOKS) {
    const [wide, narrow] = [length * narrowRad * look.wide, narrowRad * look.narrow];
    const { toward, solidAngle } = lookAt(
      wide * rollCosine - narrow * rollSine,
      wide * rollSine + narrow * rollCosine,
      elevationDeg,
    );
    const weight = look.weight * solidAngle;
    const ofAirMps = toward[0] * aheadMps + toward[1] * asideMps + look.gust * gustMps;
    for (let fall = 0; fall < SIDE_BINS; fall++) {
      const fallMps = EDGES_MPS[fall] + look.along * (EDGES_MPS[fall + 1] - EDGES_MPS[fall]);
      response[fall * bins + binOf(toward[2] * fallMps + ofAirMps, isSigned)] += weight;
    }
    total += weight;
    upward += weight * toward[2];
  }
  for (let at = 0; at < response.length; at++) response[at] /= total;
  const meanSquares = new Float64Array(SIDE_BINS);
  for (let at = 0; at < response.length; at++)
    meanSquares[Math.floor(at / bins)] += response[at] * CENTRES_MPS[at % bins] ** 2;
  return { isOtherBeam, upward: upward / total, stirMps, response, meanSquares };
}
