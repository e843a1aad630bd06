// A case is one kind of precipitation in one state of the air. These are the likelihoods of a gate's width and
// speed under each, four cases at a time.
import { tolerantDensities } from './densities';
import {
  add,
  all,
  div,
  entry,
  log,
  mul,
  mulAdd,
  squared,
  sub,
} from '../../../shared/science/kernel/assembly/simd';

const MAX_CASES = 128;
/** The turbulence is integrated over the whole numbers from -2 to 2 of a standard normal distribution. */
const NODES = 5;
const NODE_WEIGHTS = memory.data<f32>([0.05399097, 0.24197072, 0.39894228, 0.24197072, 0.05399097]);
/** Fall speeds along the beam are rounded to this share, so that gates can share their expected widths. */
const ALONG_BEAM_STEP = 0.002;

const speedsMps = new StaticArray<f32>(MAX_CASES);
const speedSdsMps = new StaticArray<f32>(MAX_CASES);
const verticalSdsMps = new StaticArray<f32>(MAX_CASES);
const spreadsMps = new StaticArray<f32>(MAX_CASES);
const logSpreadSds = new StaticArray<f32>(MAX_CASES);
const logTurbulenceSds = new StaticArray<f32>(MAX_CASES);
/** These three are by node, and then by case. */
const turbulencesMps = new StaticArray<f32>(NODES * MAX_CASES);
const logWidthMeans = new StaticArray<f32>(NODES * MAX_CASES);
const logWidthVariances = new StaticArray<f32>(NODES * MAX_CASES);
let expectedAtSteps: f64 = NaN;
let caseCount = 0;

export const ofWidth = new StaticArray<f32>(MAX_CASES);
export const ofSpeed = new StaticArray<f32>(MAX_CASES);

/** Returns its index. The spread of fall speeds and the turbulence are log-normal. */
export function addCase(
  speedMps: f32,
  speedSdMps: f32,
  spreadMps: f32,
  spreadFactor: f64,
  verticalSdMps: f32,
  turbulenceMps: f64,
  turbulenceFactor: f64,
): i32 {
  if (caseCount === MAX_CASES) unreachable();
  speedsMps[caseCount] = speedMps;
  speedSdsMps[caseCount] = speedSdMps;
  verticalSdsMps[caseCount] = verticalSdMps;
  spreadsMps[caseCount] = spreadMps;
  logSpreadSds[caseCount] = f32(Math.log(spreadFactor));
  logTurbulenceSds[caseCount] = f32(0.6 * Math.log(turbulenceFactor));
  for (let node = 0; node < NODES; node++) {
    const factor = Math.exp(Math.log(turbulenceFactor) * (node - (NODES >> 1)));
    turbulencesMps[node * MAX_CASES + caseCount] = f32(turbulenceMps * factor);
  }
  return caseCount++;
}

/** Fills `ofWidth`. `alongBeam` turns a fall speed at sea level into what the beam sees of it here. */
export function weighWidth(logWidth: f32, variance: f32, alongBeam: f64): void {
  const steps = Math.round(Math.log(alongBeam) / ALONG_BEAM_STEP);
  if (steps !== expectedAtSteps) expectWidths(f32(Math.exp(steps * ALONG_BEAM_STEP)));
  expectedAtSteps = steps;
  for (let first = 0; first < caseCount; first += 4) {
    let total = all(0);
    for (let node = 0, at = first; node < NODES; node++, at += MAX_CASES) {
      const offsets = sub(all(logWidth), four(logWidthMeans, at));
      const variances = add(four(logWidthVariances, at), all(variance));
      total = mulAdd(inline.always(tolerantDensities(offsets, variances)), entry(NODE_WEIGHTS, node), total);
    }
    setFour(ofWidth, first, total);
  }
}

function expectWidths(alongBeam: f32): void {
  for (let first = 0; first < caseCount; first += 4) {
    const ofFall = squared(mul(all(alongBeam), four(spreadsMps, first)));
    for (let node = 0, at = first; node < NODES; node++, at += MAX_CASES) {
      const variance = add(ofFall, squared(four(turbulencesMps, at)));
      const fallShare = div(ofFall, variance);
      const byFall = mul(fallShare, four(logSpreadSds, first));
      const byTurbulence = mul(sub(all(1), fallShare), four(logTurbulenceSds, first));
      setFour(logWidthMeans, at, mul(all(0.5), inline.always(log(variance))));
      setFour(logWidthVariances, at, add(squared(byFall), squared(byTurbulence)));
    }
  }
}

/**
 * Fills `ofSpeed`. A speed with no sign may be a fall or a rise, and NaN suits every case. `ofAir` is the share of
 * vertical motion that the beam sees here.
 */
export function weighSpeed(fallMps: f32, isSigned: bool, variance: f32, alongBeam: f32, ofAir: f32): void {
  if (isNaN(fallMps)) {
    for (let first = 0; first < caseCount; first += 4) setFour(ofSpeed, first, all(1));
    return;
  }
  for (let first = 0; first < caseCount; first += 4) {
    const means = mul(all(alongBeam), four(speedsMps, first));
    const byFall = mul(all(alongBeam), four(speedSdsMps, first));
    const byAir = mul(all(ofAir), four(verticalSdsMps, first));
    const variances = add(add(squared(byFall), squared(byAir)), all(variance));
    const ifFalling = tolerantDensities(sub(all(fallMps), means), variances);
    const ifRising = isSigned ? all(0) : tolerantDensities(add(all(fallMps), means), variances);
    setFour(ofSpeed, first, add(ifFalling, ifRising));
  }
}

function four(values: StaticArray<f32>, first: i32): v128 {
  return v128.load(changetype<usize>(values) + 4 * first);
}

function setFour(values: StaticArray<f32>, first: i32, lanes: v128): void {
  v128.store(changetype<usize>(values) + 4 * first, lanes);
}
