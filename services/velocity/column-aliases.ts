import { type Moments, quantile } from '../../shared/science/dsp/statistics.js';
import type { RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { nyquistMps } from '../../shared/science/physics/geometry.js';
import { type Alias, plausibleAlias, STEEP_DEG } from './aliases.js';

/** Showers lift their snow far faster than a gate on its own would be believed, but no faster than this. */
const STRONGEST_UPDRAUGHT_MPS = 10;
/** A column can help if its usual step from gate to gate is under this share of the band, over this many steps. */
const SMOOTH = { turnShare: 1 / 12, steps: 5 };
/** A gate continues an echo that ends within this distance below it, at a velocity within this share of the band. */
export const CONTINUOUS = { withinM: 1000, turnShare: 1 / 4 };
/** The mean of an echo that is spread over this share of the band can lie anywhere, so it leads no other gate. */
const SPREAD_TURN_SHARE = 1 / 6;
/** A gate's own choice counts for less by a factor e over this height, since the air moves more aloft. */
const VOTE_FADES_M = 1000;
/** Above anything as slow as snow, so fast a fall is no likelier than the same spectrum rising. */
const OUT_OF_PLACE_MPS = { slow: 3, fast: 6 };

/** A gate, with the turns that make it continue the gates before it in its run. */
interface Link {
  gate: number;
  moments: Moments;
  turns: number;
}

/**
 * Chooses each gate's alias on a steep beam. Snow that rises at 3 m/s and rain that falls at 9 give an MRR the
 * same spectrum, but the air changes smoothly with height. So gates are joined into runs of continuous velocity,
 * and a run takes the alias that its lower gates find plausible. Where the gates have nothing to do with each
 * other, each is left to itself, as undefined.
 */
export function aliasesAlongColumn(
  gates: (Moments | null)[],
  settings: RadarSettings,
): (Alias | undefined)[] {
  const turnMps = 2 * nyquistMps(settings);
  const means = gates.flatMap((moments) => moments?.mean ?? []);
  if (settings.elevationDeg < STEEP_DEG || !isSmooth(means, turnMps)) return [];

  const aliases: (Alias | undefined)[] = gates.map(() => undefined);
  let belowMps = NaN;
  for (const run of continuousRuns(gates, settings)) {
    const shift = votedShift(run, settings);
    const velocityOf = ({ moments, turns }: Link): number => moments.mean + (turns + shift) * turnMps;
    const isOutOfPlace =
      belowMps > -OUT_OF_PLACE_MPS.slow &&
      velocityOf(run[0]) < -OUT_OF_PLACE_MPS.fast &&
      velocityOf(run[0]) + turnMps < STRONGEST_UPDRAUGHT_MPS;
    const isAmbiguous = Number.isNaN(shift) || isOutOfPlace;
    for (const { gate, turns } of run)
      aliases[gate] = { turns: isAmbiguous ? 0 : turns + shift, isAmbiguous };
    if (!isAmbiguous && run.length > 1) belowMps = velocityOf(run[run.length - 1]);
  }
  return aliases;
}

/** Whether the velocities of successive gates, less any turns of the band, have to do with each other. */
export function isSmooth(velocitiesMps: number[], turnMps: number): boolean {
  const steps = velocitiesMps.slice(1).map((mps, index) => (mps - velocitiesMps[index]) / turnMps);
  const sizes = steps.map((step) => Math.abs(step - Math.round(step)));
  return steps.length >= SMOOTH.steps && quantile(sizes, 0.5) <= SMOOTH.turnShare;
}

function continuousRuns(gates: (Moments | null)[], settings: RadarSettings): Link[][] {
  const turnMps = 2 * nyquistMps(settings);
  const runs: Link[][] = [];
  let leader: { run: Link[]; gate: number; velocityMps: number } | undefined;
  for (const [gate, moments] of gates.entries()) {
    if (!moments) continue;
    const step = ((leader?.velocityMps ?? NaN) - moments.mean) / turnMps;
    const isNear = (gate - (leader?.gate ?? NaN)) * settings.gateSpacingM <= CONTINUOUS.withinM;
    const continued = isNear && Math.abs(step - Math.round(step)) < CONTINUOUS.turnShare ? leader : undefined;
    const run = continued?.run ?? [];
    const turns = continued ? Math.round(step) : 0;
    if (run.push({ gate, moments, turns }) === 1) runs.push(run);
    if (moments.sd < SPREAD_TURN_SHARE * turnMps)
      leader = { run, gate, velocityMps: moments.mean + turns * turnMps };
  }
  return runs;
}

/** The turns to add to a whole run. NaN where none of its gates can tell. */
function votedShift(run: Link[], settings: RadarSettings): number {
  const votes = new Map<number, number>();
  for (const { gate, moments, turns } of run) {
    const own = plausibleAlias(moments, true, settings);
    const weight = Math.exp((-(gate - run[0].gate) * settings.gateSpacingM) / VOTE_FADES_M);
    if (!own.isAmbiguous) votes.set(own.turns - turns, (votes.get(own.turns - turns) ?? 0) + weight);
  }
  return [...votes].reduce((most, next) => (next[1] > most[1] ? next : most), [NaN, 0])[0];
}
