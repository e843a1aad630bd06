import type { WindLayer, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { changeBetween } from '../../shared/results/winds/change.js';
import type { Withheld } from '../../shared/results/winds/withheld.js';
import { modulo, quantile } from '../../shared/science/dsp/statistics.js';
import { type Beam, type Layer, mostSeen } from './beam.js';
import type { Drift } from './drift.js';
import { signsOf } from './ends.js';
import { fitLayers, type FittedLayer } from './fit-layers.js';
import { dot, FALL, type Motion, scaled, speedOf } from './radials.js';
import { gustVariances, propagationOf } from './uncertainty.js';

/** What no residual shows, such as a slight error of pointing, as a share of the wind. */
const UNSEEN_SHARE = 0.01;
/** Anything less certain is not given. */
const MOST_SD = { windMps: 2, ofWind: 0.15, axisDeg: 30, fallMps: 0.6 };
const STEEP_DEG = 20;
const DOWN: Motion = [0, 0, 1];

/** The cause of the layer that came nearest to a wind is the one to name. */
const NEAREST_FIRST: Withheld[] = ['too_light', 'ambiguous', 'poor_fit'];
const WITHOUT_SPEEDS = {
  nothing: 'few_directions',
  dry: 'no_echo',
  echo: 'no_reference',
  slow: 'too_light',
} as const;

export type Found = Pick<WindProfile, 'layers' | 'withheld' | 'atLeast'>;

export const withheldFor = (cause: Withheld): Found => ({ layers: [], withheld: cause, atLeast: [] });

/** What else can tell the two ends of a wind apart. */
export interface Hints {
  /** At the radar; NaN without a thermometer. */
  wetBulbC: number;
  driftOf: (motion: Motion) => Drift;
}

/**
 * The wind by height from one scan or cycle: the velocity-azimuth display, fitted to speeds that may lack their
 * sign and be folded. It takes the wind to be the same all round the radar, but for gusts.
 */
export function windOfBeams(beams: Beam[], { wetBulbC, driftOf }: Hints): Found {
  const seen = mostSeen(beams.map((beam) => beam.seen));
  if (seen !== 'speed') return withheldFor(WITHOUT_SPEEDS[seen]);
  const { fitted, causes, ...doubted } = fitLayers(beams);
  const atLeast = doubted.atLeast.map((each) => ({
    ...heightsOf(each),
    speedMps: rounded(each.speedMps, 2),
  }));
  const measured = withUncertainty(fitted).filter(
    ({ motion, alongSdMps, acrossSdMps }) =>
      Math.max(alongSdMps, acrossSdMps) <= Math.max(MOST_SD.windMps, MOST_SD.ofWind * speedOf(motion)),
  );
  if (measured.length === 0)
    return {
      ...withheldFor(NEAREST_FIRST.find((cause) => causes.includes(cause)) ?? 'few_directions'),
      atLeast,
    };
  const conditions = {
    wetBulbC,
    dbz: quantile(
      beams.flatMap(({ dbz }) => dbz ?? []),
      0.5,
    ),
  };
  const signs = beams.some(({ isSigned }) => isSigned)
    ? measured.map(() => 1)
    : signsOf(measured, conditions, driftOf);
  return {
    layers: measured.map((layer, at) => published(layer, signs[at])).map(withShear),
    withheld: null,
    atLeast,
  };
}

function withUncertainty(fitted: FittedLayer[]) {
  const propagations = fitted.map(({ radials, solution }) => propagationOf(radials, solution));
  const variances = gustVariances(propagations);
  return fitted.map((layer, at) => {
    const { motion } = layer.solution;
    const { varianceAlong, unseenFallAlong, fallGain } = propagations[at];
    const heading = Math.atan2(motion[0], motion[1]);
    const measuredAlong = (unit: Motion): number =>
      varianceAlong(unit, variances[at]) + layer.doubtAlong(unit);
    const sdAlong = (unit: Motion): number =>
      Math.sqrt(measuredAlong(unit) + unseenFallAlong(unit) + (UNSEEN_SHARE * speedOf(motion)) ** 2);
    return {
      ...layer,
      motion,
      alongSdMps: sdAlong([Math.sin(heading), Math.cos(heading), 0]),
      acrossSdMps: sdAlong([Math.cos(heading), -Math.sin(heading), 0]),
      fallMps: motion[FALL] / fallGain,
      fallSdMps: Math.sqrt(measuredAlong(DOWN)) / fallGain,
    };
  });
}

const rounded = (value: number, decimals: number): number => Number(value.toFixed(decimals)) || 0;
/** An uncertainty is never rounded to nothing. */
const roundedUp = (value: number, decimals: number): number =>
  Math.ceil(value * 10 ** decimals) / 10 ** decimals;

const heightsOf = ({ heightM, bottomM, topM }: Omit<Layer, 'rangeM'>) => ({
  heightM: rounded(heightM, 1),
  bottomM: rounded(bottomM, 1),
  topM: rounded(topM, 1),
});

/** `sign` makes the layer's motion the true one, and is 0 where that is not known. */
function published(layer: ReturnType<typeof withUncertainty>[number], sign: number): WindLayer {
  const { motion, trusted, fallMps, fallSdMps } = layer;
  const [east, north] = scaled(motion, sign || 1);
  const fromDeg = rounded(modulo((Math.atan2(-east, -north) * 180) / Math.PI, 360), 1) % 360;
  const axisSdDeg = ((layer.acrossSdMps / speedOf(motion)) * 180) / Math.PI;
  const hasAxis = axisSdDeg <= MOST_SD.axisDeg;
  const isSteep = trusted.some(({ beam }) => Math.abs(beam.elevationDeg) >= STEEP_DEG);
  const hasFall = sign !== 0 && isSteep && fallSdMps <= MOST_SD.fallMps;
  return {
    ...heightsOf(layer),
    speedMps: rounded(speedOf(motion), 2),
    speedSdMps: roundedUp(layer.alongSdMps, 2),
    axisDeg: hasAxis ? rounded(fromDeg % 180, 1) : null,
    axisSdDeg: hasAxis ? roundedUp(axisSdDeg, 1) : null,
    fromDeg: hasAxis && sign !== 0 ? fromDeg : null,
    fallSpeedMps: hasFall ? rounded(sign * fallMps, 2) : null,
    fallSpeedSdMps: hasFall ? roundedUp(fallSdMps, 2) : null,
    shearPerS: null,
    shearSdPerS: null,
    beams: trusted.length,
    isUnfolded: trusted.some(({ along, beam }) => Math.abs(dot(along, motion)) > beam.nyquistMps),
  };
}

function withShear(layer: WindLayer, at: number, all: WindLayer[]): WindLayer {
  const below = all[Math.max(0, at - 1)];
  const apartM = layer.heightM - below.heightM;
  if (apartM < 1 || below.topM < layer.bottomM - 1) return layer;
  const { changeMps, sdMps } = changeBetween(below, layer);
  return { ...layer, shearPerS: rounded(changeMps / apartM, 4), shearSdPerS: roundedUp(sdMps / apartM, 4) };
}
