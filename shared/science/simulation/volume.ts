import { z } from 'zod';
import { numberIn, oneOf } from '../../pipeline/messages/settings.js';
import {
  dropSpeedMps,
  flakeSpeedMps,
  graupelSpeedMps,
  hailSpeedMps,
  thinAirFactor,
} from '../physics/fall-speeds.js';
import { convolve, gaussianVelocities, type Scatterers, together } from '../physics/forward-model.js';
import { radians } from '../physics/geometry.js';

/** Particles whose melted diameters follow N(D) ∝ D^shape exp(−(3.67 + shape) D / medianDiameterMm). */
export interface Precipitation {
  /** Its echo over the receiver's noise. */
  power: number;
  medianDiameterMm: number;
  shape: number;
  /** 0 for snow and 1 for rain. In between, the fall speed goes from the flake's to the drop's. */
  melted: number;
  /** The ice that is not yet melted. Flakes by default. */
  ice?: keyof typeof ICE_SPEEDS_MPS;
}

/** What one range gate holds. */
export interface Volume {
  precipitation: Precipitation[];
  /** A0 over the receiver's noise. */
  referencePower?: number;
  updraughtMps?: number;
  /** Horizontal, positive away from the radar. */
  windMps?: number;
  /** Standard deviation of the air's velocity along the beam. The particles follow it fully. */
  turbulenceMps?: number;
}

const power = numberIn(0, 1e30, 'times the noise');
const airSpeed = numberIn(-1000, 1000, 'm/s').optional();

/** A scene may be a user's own, and one NaN would spoil every sample in silence. */
export const volumeSchema = z.object({
  precipitation: z.array(
    z.object({
      power,
      medianDiameterMm: numberIn(0.01, 20, 'mm'),
      shape: numberIn(-3, 100, ''),
      melted: numberIn(0, 1, ''),
      ice: oneOf(['flakes', 'graupel', 'hail']).optional(),
    }),
  ),
  referencePower: power.optional(),
  updraughtMps: airSpeed,
  windMps: airSpeed,
  turbulenceMps: numberIn(0, 1000, 'm/s').optional(),
});

/** Where a gate is. */
export interface Sight {
  elevationDeg: number;
  altitudeM: number;
}

/** One class of sizes: its share of the echo, and its velocity along the beam, positive away from the radar. */
export interface SizeClass {
  diameterMm: number;
  share: number;
  velocityMps: number;
}

const SIZE_STEP_MM = 0.005;
const LARGEST_MM = 6;
/** Hailstones are this many times as large as anything else. */
const HAIL_SCALE = 8;
/** By the diameter of the drop that it melts to. A flake is about 3 times as wide, and graupel 1.5 times. */
const ICE_SPEEDS_MPS = {
  flakes: (dropMm: number) => flakeSpeedMps(3 * dropMm),
  graupel: (dropMm: number) => graupelSpeedMps(1.5 * dropMm),
  hail: hailSpeedMps,
};
/** Flakes of one size differ this much in speed, by their shapes. */
const FLAKE_SCATTER_MPS = 0.18;

/** The echo of each size goes as D⁶: Rayleigh scattering, as in the paper. */
export function sizeClasses(
  { medianDiameterMm, shape, melted, ice = 'flakes' }: Precipitation,
  volume: Volume,
  sight: Sight,
): SizeClass[] {
  const elevation = radians(sight.elevationDeg);
  const airMps = airMpsOf(volume, elevation);
  const toBeam = Math.sin(elevation) * thinAirFactor(sight.altitudeM);
  const classes = Array.from({ length: LARGEST_MM / SIZE_STEP_MM }, (_, index) => {
    const diameterMm = (index + 0.5) * SIZE_STEP_MM * (ice === 'hail' ? HAIL_SCALE : 1);
    const fallMps = melted * dropSpeedMps(diameterMm) + (1 - melted) * ICE_SPEEDS_MPS[ice](diameterMm);
    const share = diameterMm ** (6 + shape) * Math.exp((-(3.67 + shape) * diameterMm) / medianDiameterMm);
    return { diameterMm, share, velocityMps: airMps - toBeam * fallMps };
  });
  const total = classes.reduce((sum, { share }) => sum + share, 0);
  for (const sizeClass of classes) sizeClass.share /= total;
  return classes;
}

const airMpsOf = ({ updraughtMps = 0, windMps = 0 }: Volume, elevation: number): number =>
  updraughtMps * Math.sin(elevation) + windMps * Math.cos(elevation);

/** The random part of a particle's velocity along the beam, as a standard deviation. */
export function scatterMps({ melted }: Precipitation, volume: Volume, sight: Sight): number {
  return Math.hypot(
    volume.turbulenceMps ?? 0,
    (1 - melted) * FLAKE_SCATTER_MPS * Math.sin(radians(sight.elevationDeg)),
  );
}

/** The true A and w(v) of a volume that holds precipitation. */
export function scatterersOf(volume: Volume, sight: Sight, stepMps: number): Scatterers {
  const groups = volume.precipitation.map((precipitation) => {
    const classes = sizeClasses(precipitation, volume, sight);
    const ends = [classes[0], classes[classes.length - 1]].map(({ velocityMps }) =>
      Math.floor(velocityMps / stepMps),
    );
    const firstBin = Math.min(...ends);
    const weights = new Float64Array(Math.max(...ends) - firstBin + 2);
    for (const { share, velocityMps } of classes) {
      const position = velocityMps / stepMps - firstBin;
      weights[Math.floor(position)] += share * (1 - (position % 1));
      weights[Math.floor(position) + 1] += share * (position % 1);
    }
    const random = gaussianVelocities(0, scatterMps(precipitation, volume, sight), stepMps);
    return { power: precipitation.power, velocities: convolve({ firstBin, stepMps, weights }, random) };
  });
  return together(groups);
}

/** Of all a volume's precipitation together, along the beam. */
export interface GaussianEcho {
  power: number;
  meanMps: number;
  widthMps: number;
}

export function gaussianEchoOf(volume: Volume, sight: Sight): GaussianEcho {
  const elevation = radians(sight.elevationDeg);
  const toBeam = Math.sin(elevation) * thinAirFactor(sight.altitudeM);
  let [power, first, second] = [0, 0, 0];
  for (const part of volume.precipitation) {
    const fall = fallOf(part);
    power += part.power;
    first += part.power * toBeam * fall.meanMps;
    second += part.power * (toBeam ** 2 * fall.meanSquare + scatterMps(part, volume, sight) ** 2);
  }
  const fallMps = power > 0 ? first / power : 0;
  const widthMps = power > 0 ? Math.sqrt(Math.max(0, second / power - fallMps ** 2)) : 0;
  return { power, meanMps: airMpsOf(volume, elevation) - fallMps, widthMps };
}

const ICE_KINDS = Object.keys(ICE_SPEEDS_MPS);
const knownFalls = new Map<number, { meanMps: number; meanSquare: number }>();

/** The fall speed at sea level. It is asked for millions of times, so like particles share one answer. */
function fallOf({ medianDiameterMm, shape, melted, ice = 'flakes' }: Precipitation) {
  const size = Math.round(100 * medianDiameterMm);
  const [form, stage] = [Math.round(4 * shape), Math.round(20 * melted)];
  const key = ((form * 32 + stage) * 4 + ICE_KINDS.indexOf(ice)) * 2048 + size;
  let fall = knownFalls.get(key);
  if (fall) return fall;
  const like = { power: 1, medianDiameterMm: size / 100, shape: form / 4, melted: stage / 20, ice };
  fall = { meanMps: 0, meanSquare: 0 };
  for (const { share, velocityMps } of sizeClasses(
    like,
    { precipitation: [] },
    { elevationDeg: 90, altitudeM: 0 },
  )) {
    fall.meanMps -= share * velocityMps;
    fall.meanSquare += share * velocityMps ** 2;
  }
  knownFalls.set(key, fall);
  return fall;
}
