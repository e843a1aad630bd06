import { floats } from '../../shared/dsp/floats.js';
import { clamp, normalDensity } from '../../shared/dsp/statistics.js';
import { PRECIPITATION_PHASES } from '../../shared/gate-values/band.js';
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
const NODES = [-2, -1, 0, 1, 2].map((at) => ({ at, weight: normalDensity(at, 0, 1) }));
/** Real weather strays from the tables this often, and then by this many times their spread. */
const STRAY = { share: 0.03, factor: 2.5 };
/** Calibrations are often wrong, so a reflectivity never makes one kind more than some tens of times likelier. */
const ANY_REFLECTIVITY_PER_DB = 0.001;

/** Each kind, in each air that some regime has it in, and what share it has of which likelihood. */
const CASES = Object.entries(KINDS).map(([kindName, kind]) => ({
  kind,
  airs: Object.entries(AIRS).flatMap(([airName, air]) => {
    const shareIn = ({ airs, kinds }: Regime): number =>
      (airs[airName as AirName] ?? 0) * (kinds[kindName as KindName] ?? 0);
    const phase = PRECIPITATION_PHASES.indexOf(PHASE_OF_NAME[kind.name]);
    const uses = [
      ...REGIMES.map((regime, index) => ({ at: PHASE_COUNT * index + phase, share: shareIn(regime) })),
      { at: NAMES_AT + NAMES.indexOf(kind.name), share: shareIn(NAMING) },
    ].filter(({ share }) => share > 0);
    return uses.length > 0 ? [{ air, uses }] : [];
  }),
}));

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
  const logWidth = Math.log(widthMps);
  const logWidthVariance = (widthSdMps / widthMps) ** 2;
  const speedMps = velocities.speedMps[gate];
  const velocityMps = velocities.velocityMps[gate];
  const speedVariance = (1 - upward ** 2) * WIND_SD_MPS ** 2 + velocities.speedSdMps[gate] ** 2;
  // A poorly known distribution is often ragged enough to show a valley.
  const twoByChance = clamp(4 * logWidthVariance, 0.015, 0.3);
  const isApart = hasTwo && hasSnowApart(message, gate);
  const widths = expectedWidths(alongBeam);

  const evidence = floats(NAMES_AT + NAMES.length);
  let node = 0;
  for (const { kind, airs } of CASES) {
    // A slant beam brings the two populations closer together, until they merge.
    const two = Math.max(twoByChance, kind.twoPopulations * upward ** 2);
    const ofDbz = Number.isNaN(dbz)
      ? 1
      : normalDensity(dbz, kind.dbz.mean, kind.dbz.sd) + ANY_REFLECTIVITY_PER_DB;
    const apart = SNOW_APART.share[kind === KINDS.rainWithSnow ? 'ofRainWithSnow' : 'ofOthers'];
    const ofKind = ofDbz * (hasTwo ? two * (isApart ? apart : 1 - apart) : 1 - two);
    const meanMps = alongBeam * kind.speed.mean;
    for (const { air, uses } of airs) {
      let ofWidth = 0;
      for (const { weight } of NODES) {
        ofWidth += weight * tolerantDensity(logWidth - widths[node], widths[node + 1] + logWidthVariance);
        node += 2;
      }
      const variance = (alongBeam * kind.speed.sd) ** 2 + (ofAir * air.verticalSd) ** 2 + speedVariance;
      let ofSpeed = 1;
      if (!Number.isNaN(velocityMps)) ofSpeed = tolerantDensity(velocityMps + meanMps, variance);
      else if (!Number.isNaN(speedMps))
        ofSpeed =
          tolerantDensity(speedMps - meanMps, variance) + tolerantDensity(speedMps + meanMps, variance);
      for (const { at, share } of uses) evidence[at] += share * ofKind * ofWidth * ofSpeed;
    }
  }
  if (!(evidence[0] + evidence[1] + evidence[2] > 1e-100)) return null;
  // Any regime has the odd gate that follows DISORDER, which comes first.
  for (let at = PHASE_COUNT; at < NAMES_AT; at++)
    evidence[at] += ODD_GATE_SHARE * (evidence[at % PHASE_COUNT] - evidence[at]);
  return evidence;
}

/** Fall speeds along the beam are rounded to this share, so that gates can share their tables. */
const ALONG_BEAM_STEP = 0.002;
const MAX_TABLES = 1000;
const widthTables = new Map<number, Float64Array>();

/** For each case and node, the mean and then the variance of the logarithm of the width. */
function expectedWidths(alongBeam: number): Float64Array {
  const steps = Math.round(Math.log(alongBeam) / ALONG_BEAM_STEP);
  let table = widthTables.get(steps);
  if (table) return table;
  const cases = CASES.flatMap(({ kind, airs }) => airs.map(({ air }) => ({ kind, air })));
  table = new Float64Array(2 * cases.length * NODES.length);
  let node = 0;
  for (const { kind, air } of cases) {
    const fall = (Math.exp(steps * ALONG_BEAM_STEP) * kind.spread.median) ** 2;
    const { median, factor } = air.turbulence;
    for (const { at } of NODES) {
      const variance = fall + (median * factor ** at) ** 2;
      const fallShare = fall / variance;
      table[node++] = 0.5 * Math.log(variance);
      table[node++] =
        (fallShare * Math.log(kind.spread.factor)) ** 2 + (0.6 * (1 - fallShare) * Math.log(factor)) ** 2;
    }
  }
  if (widthTables.size >= MAX_TABLES) widthTables.clear();
  widthTables.set(steps, table);
  return table;
}

/** A normal density, but for the strays. */
function tolerantDensity(offset: number, variance: number): number {
  const nepers = (0.5 * offset * offset) / variance;
  const usual = nepers < 25 ? (1 - STRAY.share) * Math.exp(-nepers) : 0;
  const stray = (STRAY.share / STRAY.factor) * Math.exp(-nepers / (STRAY.factor * STRAY.factor));
  return (usual + stray) / Math.sqrt(2 * Math.PI * variance);
}
