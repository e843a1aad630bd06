import { quantile } from '../../shared/science/dsp/statistics.js';
import type { RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { nyquistMps } from '../../shared/science/physics/geometry.js';
import { STEEP_DEG } from './aliases.js';
import { CONTINUOUS, isSmooth } from './column-aliases.js';
import type { GateVelocities } from './describe.js';

/** A fold casts doubt on the whole beam if this many gates beyond it are clear of the limit. */
const FOLDED_GATES = 3;
/** A speed that turns back between two gates has covered up to this many of the steps beside them. */
const TURNING_STEPS = 1.5;

interface Speed {
  gate: number;
  /** Signed where the sign was measured. */
  mps: number;
  widthMps: number;
}

/**
 * Looks for a wind that passes the Nyquist speed along a beam that is not steep. With I/Q the velocity then jumps
 * by the whole band, and without it the speed rises to the limit and turns back. One side is wrong, and the pulses
 * cannot say which: a wind that grows from 6 to 26 m/s reads just as one that drops from 26 to 6. So neither keeps
 * its speed. A wind that is beyond the limit in every gate shows nothing.
 */
export function withoutFoldedSpeeds(gates: GateVelocities[], settings: RadarSettings): GateVelocities[] {
  if (Math.abs(settings.elevationDeg) >= STEEP_DEG) return gates;
  const limitMps = nyquistMps(settings);
  const isSigned = gates.some(({ velocityMps }) => !Number.isNaN(velocityMps));
  const speeds = gates.flatMap(({ speedMps, velocityMps, widthMps }, gate) =>
    Number.isNaN(speedMps) ? [] : { gate, mps: isSigned ? velocityMps : speedMps, widthMps },
  );
  if (
    !isSmooth(
      speeds.map(({ mps }) => mps),
      2 * limitMps,
    )
  )
    return gates;
  const isFolded = (isSigned ? beyondJumps : beyondTurning)(speeds, limitMps, settings.gateSpacingM);
  const beyond = speeds.filter((_, at) => isFolded[at]);
  const isWhole = beyond.filter((speed) => !reaches(speed, limitMps)).length >= FOLDED_GATES;
  const doubted = new Set((isWhole ? speeds : beyond).map(({ gate }) => gate));
  return gates.map((result, gate) => (doubted.has(gate) ? withoutSpeed(result) : result));
}

function reaches({ mps, widthMps }: Speed, limitMps: number): boolean {
  return Math.abs(mps) + widthMps >= limitMps;
}

/** Whether each velocity lies a turn of the band from the first, by the jumps on the way. */
function beyondJumps(speeds: Speed[], limitMps: number, gateSpacingM: number): boolean[] {
  let turns = 0;
  return speeds.map(({ gate, mps }, at) => {
    const before = speeds[Math.max(0, at - 1)];
    const step = (mps - before.mps) / (2 * limitMps);
    const isNear = (gate - before.gate) * gateSpacingM <= CONTINUOUS.withinM || gate - before.gate === 1;
    if (isNear && Math.abs(step - Math.round(step)) < CONTINUOUS.turnShare) turns += Math.round(step);
    return turns !== 0;
  });
}

/** Whether each speed lies at or beyond the first that reaches the limit, from where it may be either alias. */
function beyondTurning(speeds: Speed[], limitMps: number): boolean[] {
  const stepsMps = speeds.slice(1).map(({ mps }, at) => Math.abs(mps - speeds[at].mps));
  const first = speeds.findIndex(({ mps }, at) => {
    if (reaches(speeds[at], limitMps)) return true;
    if (at === 0) return false;
    const besideMps = quantile(stepsMps.slice(Math.max(0, at - 3), at + 2), 0.5);
    const [before, after] = [speeds[at - 1].mps, speeds.at(at + 1)?.mps ?? Infinity];
    return (
      mps >= Math.max(before, after) &&
      2 * limitMps - mps - Math.max(before, after) < TURNING_STEPS * besideMps
    );
  });
  return speeds.map((_, at) => first >= 0 && at >= first);
}

function withoutSpeed(gate: GateVelocities): GateVelocities {
  return {
    ...gate,
    speedMps: NaN,
    speedSdMps: NaN,
    velocityMps: NaN,
    skewness: NaN,
    populations: gate.populations.map((each) => ({ ...each, speedMps: null })),
    absolute: null,
    flags: [...gate.flags.filter((flag) => flag !== 'aliasing' && flag !== 'unfolded'), 'aliasing'],
  };
}
