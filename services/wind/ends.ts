import { clamp, mean, normalDensity } from '../../shared/science/dsp/statistics.js';
import { radians } from '../../shared/science/physics/geometry.js';
import type { Layer } from './beam.js';
import type { Drift } from './drift.js';
import { type Conditions, densityOfFall, kindsAt, usualFallMps } from './priors.js';
import { facing, type Motion, speedOf, windApartMps } from './radials.js';

// Speeds with no sign suit a motion and its mirror image alike. In one of the two the scatterers rise.

/** One end is named only at these odds or better. */
const LEAST_LOG_ODDS = Math.log(20);
const USUAL_FASTEST_MPS = 6.5;
/** The fall that is expected must be so many times the uncertainty that gusts leave. */
const CLEAR_SDS = 2.2;
/** A layer continues the one below it if its wind is so many times nearer to that one's than to the opposite. */
const CONTINUES = { times: 3, withinM: 500 };
/**
 * A low beam sees the fall speed only as a difference between upwind and downwind, which a site can fake: by ground
 * that slopes or is rougher on one side, by a tilted mast whose beam is higher there, and by air that diverges.
 * Near the ground the wind grows by about a seventh for each factor e in height. Some sites are far worse than most.
 */
const SITE = {
  windShare: 0.005,
  tiltDeg: 0.25,
  growth: 1 / 7,
  divergencePerS: 1e-4,
  badShare: 0.03,
  badTimes: 10,
};

export interface UnsignedLayer extends Layer {
  motion: Motion;
  /** The fall speed as measured, with its uncertainty. */
  fallMps: number;
  fallSdMps: number;
  elevationDeg: number;
}

/** For each layer 1 or -1, by which its motion is the true one, or 0 where that cannot be told. */
export function signsOf(
  layers: UnsignedLayer[],
  conditions: Conditions,
  driftOf: (motion: Motion) => Drift,
): number[] {
  return runsOf(layers).flatMap((run, index) => {
    // An updraught or a site misleads all of a run's layers at once, so they count as one.
    const ofFall = mean(run.map(({ layer, sign }) => sign * logOddsOfFall(layer, conditions)));
    const drift = index === 0 ? driftOf(run[0].layer.motion) : { logOdds: 0, leaning: 0 };
    const logOdds = ofFall + drift.logOdds;
    const end = Math.sign(logOdds);
    const isDisputed = end * drift.leaning < 0 || end * ofFall < -1;
    return run.map(({ sign }) => (Math.abs(logOdds) >= LEAST_LOG_ODDS && !isDisputed ? sign * end : 0));
  });
}

/** Layers whose winds continue each other, each with the sign that makes it do so. */
function runsOf(layers: UnsignedLayer[]): { layer: UnsignedLayer; sign: number }[][] {
  const runs: ReturnType<typeof runsOf> = [];
  for (const layer of layers) {
    const below = runs.at(-1)?.at(-1);
    const near = below && facing(below.layer.motion, layer.motion, false);
    const isContinued =
      near &&
      layer.bottomM - below.layer.topM <= CONTINUES.withinM &&
      CONTINUES.times * (windApartMps(below.layer.motion, near) + 0.5) <
        speedOf(below.layer.motion) + speedOf(near);
    if (isContinued)
      runs[runs.length - 1].push({ layer, sign: near === layer.motion ? below.sign : -below.sign });
    else runs.push([{ layer, sign: 1 }]);
  }
  return runs;
}

function logOddsOfFall(layer: UnsignedLayer, conditions: Conditions): number {
  const { motion, fallMps, fallSdMps, elevationDeg, rangeM, heightM } = layer;
  const elevation = Math.abs(radians(elevationDeg));
  const ofTilt = SITE.growth * clamp(radians(SITE.tiltDeg) / elevation, 0, 1);
  const fakedMps = Math.hypot(
    speedOf(motion) * Math.hypot(SITE.windShare, ofTilt),
    (SITE.divergencePerS * rangeM) / 2,
  );
  const siteSdMps = fakedMps / Math.tan(elevation);
  const [kinds, sdMps] = [kindsAt(heightM, conditions), Math.hypot(fallSdMps, siteSdMps)];
  // A fall that would be lost in its uncertainty can only seem to show.
  if (!(usualFallMps(kinds) > Math.max(sdMps, CLEAR_SDS * fallSdMps))) return 0;
  const densityOf = (mps: number): number =>
    (1 - SITE.badShare) * densityOfFall(mps, sdMps, kinds) +
    SITE.badShare * normalDensity(mps, 0, Math.hypot(fallSdMps, SITE.badTimes * siteSdMps));
  const logOddsAt = (mps: number): number => Math.log(densityOf(mps) / densityOf(-mps));
  // A difference beyond what rain can make comes of gusts or of the site, and must not count for more.
  const logOdds = Math.min(
    logOddsAt(Math.abs(fallMps)),
    logOddsAt(Math.min(Math.abs(fallMps), USUAL_FASTEST_MPS)),
  );
  return Number.isFinite(logOdds) ? Math.sign(fallMps) * logOdds : 0;
}
