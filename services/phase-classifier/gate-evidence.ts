import { floats } from '../../shared/dsp/floats.js';
import { clamp, normalDensity } from '../../shared/dsp/statistics.js';
import { PRECIPITATION_PHASES } from '../../shared/gate-values/band.js';
import { Normals } from '../../shared/kernel/normals.js';
import type { DwellVelocities } from '../../shared/messaging/messages.generated.js';
import { thinAirFactor } from '../../shared/physics/fall-speeds.js';
import { heightOfGateM, radians } from '../../shared/physics/geometry.js';
import {
  type AirName,
  AIRS,
  DISORDER,
  type KindName,
  KINDS,
  NAMES,
  NAMING,
  NEAR_GROUND,
  ODD_GATE_SHARE,
  PHASE_OF_NAME,
  type Regime,
  SNOW_APART,
  WIND_SD_MPS,
  ZONES,
} from './climatology.js';
import { hasSnowApart, shapeOf } from './gate-shape.js';

export const REGIMES: Regime[] = [DISORDER, ...Object.values(ZONES).flat()];
export const PHASE_COUNT = PRECIPITATION_PHASES.length;
export const NAMES_AT = PHASE_COUNT * REGIMES.length;

/**
 * The likelihood of a gate's echo under each of REGIMES, split by each of PRECIPITATION_PHASES. Then, from
 * NAMES_AT on, its likelihood under each of NAMES.
 */
export type GateEvidence = Float64Array;

/** The turbulence is integrated over these points of a standard normal distribution. */
const NODES = [-2, -1, 0, 1, 2];
const NODE_WEIGHTS = Float64Array.from(NODES, (at) => normalDensity(at, 0, 1));
/** Real weather strays from the tables this often, and then by this many times their spread. */
const STRAY = { share: 0.03, factor: 2.5 };
/** Calibrations are often wrong, so a reflectivity never makes one kind more than some tens of times likelier. */
const ANY_REFLECTIVITY_PER_DB = 0.001;

/** Each kind, in each air that some regime has it in, and what share it has of which places in the evidence. */
const CASES = Object.entries(KINDS).flatMap(([kindName, kind]) =>
  Object.entries(AIRS).flatMap(([airName, air]) => {
    const shareIn = ({ airs, kinds }: Regime): number =>
      (airs[airName as AirName] ?? 0) * (kinds[kindName as KindName] ?? 0);
    const phase = PRECIPITATION_PHASES.indexOf(PHASE_OF_NAME[kind.name]);
    const uses = [
      ...REGIMES.map((regime, index) => ({ at: PHASE_COUNT * index + phase, share: shareIn(regime) })),
      { at: NAMES_AT + NAMES.indexOf(kind.name), share: shareIn(NAMING) },
    ].filter(({ share }) => share > 0);
    return uses.length > 0 ? [{ kind, air, uses }] : [];
  }),
);
/** The uses of all cases, sorted by their place in the evidence. Those of a place end where the next one's begin. */
const ALL_USES = CASES.flatMap(({ uses }, index) => uses.map((use) => ({ index, ...use }))).sort(
  (a, b) => a.at - b.at,
);
const USES = {
  cases: Int32Array.from(ALL_USES, ({ index }) => index),
  shares: Float64Array.from(ALL_USES, ({ share }) => share),
  ends: new Int32Array(NAMES_AT + NAMES.length).map(
    (_, place) => ALL_USES.findLastIndex(({ at }) => at <= place) + 1,
  ),
};

/** The likelihood of the gate in hand under each of CASES. */
const ofCases = new Float64Array(CASES.length);
const expectedSpeeds = new Normals(2 * CASES.length);

/** Null where the gate has no width to judge by. `dbz` is NaN without a calibration. */
export function weighGate(message: DwellVelocities, gate: number, dbz: number): GateEvidence | null {
  const { dwell, velocities } = message;
  const { widthSdMps, hasTwo, widthMps: statedMps } = shapeOf(message, gate);
  const widthMps = Math.max(statedMps, widthSdMps, 0.05);
  if (!(widthMps < Infinity)) return null;
  const { settings } = dwell;
  const heightM = heightOfGateM(settings, gate);
  const upward = Math.sin(radians(settings.elevationDeg));
  const alongBeam = upward * thinAirFactor((settings.altitudeM ?? 0) + heightM);
  const ofAir =
    upward * Math.min(1, NEAR_GROUND.share + ((1 - NEAR_GROUND.share) * heightM) / NEAR_GROUND.fullFromM);
  const logWidthVariance = (widthSdMps / widthMps) ** 2;
  // A poorly known distribution is often ragged enough to show a valley.
  const twoByChance = clamp(4 * logWidthVariance, 0.015, 0.3);
  weighKinds(dbz, upward, twoByChance, hasTwo, hasTwo && hasSnowApart(message, gate));
  weighWidth(Math.log(widthMps), logWidthVariance, alongBeam);
  const isSigned = !Number.isNaN(velocities.velocityMps[gate]);
  const fallMps = isSigned ? -velocities.velocityMps[gate] : velocities.speedMps[gate];
  const speedVariance = (1 - upward ** 2) * WIND_SD_MPS ** 2 + velocities.speedSdMps[gate] ** 2;
  if (!Number.isNaN(fallMps)) weighSpeed(fallMps, isSigned, speedVariance, alongBeam, ofAir);
  return evidenceOfCases();
}

/** Starts `ofCases` with what does not depend on the air. */
function weighKinds(
  dbz: number,
  upward: number,
  twoByChance: number,
  hasTwo: boolean,
  isApart: boolean,
): void {
  for (let index = 0; index < CASES.length; index++) {
    const { kind } = CASES[index];
    if (index > 0 && kind === CASES[index - 1].kind) {
      ofCases[index] = ofCases[index - 1];
      continue;
    }
    // A slant beam brings the two populations closer together, until they merge.
    const two = Math.max(twoByChance, kind.twoPopulations * upward * upward);
    const ofDbz = Number.isNaN(dbz)
      ? 1
      : normalDensity(dbz, kind.dbz.mean, kind.dbz.sd) + ANY_REFLECTIVITY_PER_DB;
    const apart = kind === KINDS.rainWithSnow ? SNOW_APART.share.ofRainWithSnow : SNOW_APART.share.ofOthers;
    ofCases[index] = ofDbz * (hasTwo ? two * (isApart ? apart : 1 - apart) : 1 - two);
  }
}

function weighWidth(logWidth: number, variance: number, alongBeam: number): void {
  const densities = expectedWidths(alongBeam).densitiesOf(logWidth, variance, STRAY);
  for (let index = 0, at = 0; index < ofCases.length; index++) {
    let total = 0;
    for (let node = 0; node < NODE_WEIGHTS.length; node++) total += NODE_WEIGHTS[node] * densities[at++];
    ofCases[index] *= total;
  }
}

/** A speed with no sign may be a fall or a rise. */
function weighSpeed(
  fallMps: number,
  isSigned: boolean,
  variance: number,
  alongBeam: number,
  ofAir: number,
): void {
  for (let index = 0; index < CASES.length; index++) {
    const { kind, air } = CASES[index];
    const own = (alongBeam * kind.speed.sd) ** 2 + (ofAir * air.verticalSd) ** 2;
    expectedSpeeds.means[2 * index] = alongBeam * kind.speed.mean;
    expectedSpeeds.means[2 * index + 1] = -alongBeam * kind.speed.mean;
    expectedSpeeds.variances[2 * index] = expectedSpeeds.variances[2 * index + 1] = own;
  }
  const densities = expectedSpeeds.densitiesOf(fallMps, variance, STRAY);
  for (let index = 0; index < ofCases.length; index++)
    ofCases[index] *= densities[2 * index] + (isSigned ? 0 : densities[2 * index + 1]);
}

function evidenceOfCases(): GateEvidence | null {
  const { cases, shares, ends } = USES;
  const likelihoods = ofCases;
  const evidence = floats(ends.length);
  for (let at = 0, use = 0; at < ends.length; at++) {
    let total = 0;
    for (const end = ends[at]; use < end; use++) total += shares[use] * likelihoods[cases[use]];
    evidence[at] = total;
  }
  if (!(evidence[0] + evidence[1] + evidence[2] > 1e-100)) return null;
  // Any regime has the odd gate that follows DISORDER, which comes first.
  for (let phase = 0; phase < PHASE_COUNT; phase++)
    for (let at = PHASE_COUNT + phase; at < NAMES_AT; at += PHASE_COUNT)
      evidence[at] += ODD_GATE_SHARE * (evidence[phase] - evidence[at]);
  return evidence;
}

/** Fall speeds along the beam are rounded to this share, so that gates can share their tables. */
const ALONG_BEAM_STEP = 0.002;
const MAX_TABLES = 1000;
const widthTables = new Map<number, Normals>();

/** For each case and node, the distribution of the logarithm of the width. */
function expectedWidths(alongBeam: number): Normals {
  const steps = Math.round(Math.log(alongBeam) / ALONG_BEAM_STEP);
  let table = widthTables.get(steps);
  if (table) return table;
  table = new Normals(CASES.length * NODES.length);
  let node = 0;
  for (const { kind, air } of CASES) {
    const fall = (Math.exp(steps * ALONG_BEAM_STEP) * kind.spread.median) ** 2;
    const { median, factor } = air.turbulence;
    for (const at of NODES) {
      const variance = fall + (median * factor ** at) ** 2;
      const fallShare = fall / variance;
      table.means[node] = 0.5 * Math.log(variance);
      table.variances[node++] =
        (fallShare * Math.log(kind.spread.factor)) ** 2 + (0.6 * (1 - fallShare) * Math.log(factor)) ** 2;
    }
  }
  if (widthTables.size >= MAX_TABLES) widthTables.clear();
  widthTables.set(steps, table);
  return table;
}
