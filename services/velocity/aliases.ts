import type { Moments } from '../../shared/science/dsp/statistics.js';
import type { RadarSettings, Spectra } from '../../shared/pipeline/messages/messages.generated.js';
import { mirrored } from '../../shared/science/physics/forward-model.js';
import { nyquistMps, radians } from '../../shared/science/physics/geometry.js';
import type { Density } from './density.js';

/** From this elevation a speed is taken for a fall speed, so a doubtful alias is withheld and not only flagged. */
export const STEEP_DEG = 60;

// What a mean velocity can plausibly be. Only raindrops fall fast, and they always spread in speed.
const FASTEST_FALL_MPS = { narrow: 5, wide: 10 };
/** Only snow and drizzle are narrower than this. */
const NARROW_MPS = 0.5;
/** As far as one gate alone is believed. column-aliases.ts allows more where the column bears it out. */
const STRONGEST_UPDRAUGHT_MPS = 1.9;
const STRONGEST_WIND_MPS = 15;

/** From the slowest snow to the drops of heavy rain. */
const FALL_SPAN_MPS = 9;
/** Differences of velocity keep clear of the Nyquist limit if it is this many widths away. */
const CLEAR_WIDTHS = 6;

export interface Unfolding {
  density: Density;
  /** The mean of the alias that was taken. */
  meanMps: number;
  /** Whether another alias is as plausible. The density is then left as it was measured. */
  isAmbiguous: boolean;
}

/** How many turns of the band to add to a measured velocity, and whether another number is as plausible. */
export interface Alias {
  turns: number;
  isAmbiguous: boolean;
}

/** Velocities that differ by twice the Nyquist speed give the same pulses. This picks the plausible one. */
export function plausibleAlias({ mean, sd }: Moments, isSigned: boolean, settings: RadarSettings): Alias {
  const turnMps = 2 * nyquistMps(settings);
  const elevation = radians(settings.elevationDeg);
  const fallMps = sd < NARROW_MPS ? FASTEST_FALL_MPS.narrow : FASTEST_FALL_MPS.wide;
  const fallingMps = -fallMps * Math.sin(elevation);
  const risingMps = STRONGEST_UPDRAUGHT_MPS * Math.sin(elevation);
  const windMps = STRONGEST_WIND_MPS * Math.cos(elevation);
  const lowMps = Math.min(fallingMps, risingMps) - windMps;
  const highMps = Math.max(fallingMps, risingMps) + windMps;
  const limitMps = Math.max(-lowMps, highMps);

  const firstTurn = Math.ceil(((isSigned ? lowMps : -limitMps) - mean) / turnMps);
  const lastTurn = Math.floor(((isSigned ? highMps : limitMps) - mean) / turnMps);
  const nearestTurn = isSigned ? Math.round(((lowMps + highMps) / 2 - mean) / turnMps) : 0;
  return {
    turns: firstTurn === lastTurn ? firstTurn : firstTurn > lastTurn ? nearestTurn : 0,
    isAmbiguous: lastTurn > firstTurn,
  };
}

/** Moves a density to its alias: the one that the column has chosen, or else the one that is plausible alone. */
export function unfold(
  density: Density,
  moments: Moments,
  isSigned: boolean,
  settings: RadarSettings,
  { turns, isAmbiguous } = plausibleAlias(moments, isSigned, settings),
): Unfolding {
  const turnMps = 2 * nyquistMps(settings);
  const moved =
    turns === 0
      ? density
      : { ...density, firstBin: density.firstBin + Math.round((turns * turnMps) / density.stepMps) };
  const movedMean = moments.mean + turns * turnMps;
  return {
    density: !isSigned && movedMean < 0 ? mirrored(moved) : moved,
    meanMps: movedMean,
    isAmbiguous,
  };
}

/**
 * Whether a mean velocity lies outside the band that the radar itself would report, so that it rests on the choice
 * of an alias. Pulses give a band about zero. An instrument that looks up counts all of its band as falling.
 */
export function isUnfolded(meanMps: number, { window, binMps }: Spectra, settings: RadarSettings): boolean {
  const limitMps = nyquistMps(settings);
  const isOneSided = window === 'instrument' && settings.elevationDeg >= STEEP_DEG;
  // Its first bin is centred on zero.
  return Math.abs(meanMps - (isOneSided ? binMps / 2 - limitMps : 0)) > limitMps;
}

/**
 * Whether aliasing may have changed the shape of a density, and not only its place. In a band narrower
 * than the range of fall speeds, rain can fold onto snow, or spread so evenly that it passes for noise.
 */
export function mayBeFolded(
  echo: {
    widthMps: number;
    isSigned: boolean;
    hasTwoPopulations: boolean;
    fillsBand: boolean;
    isAmbiguous: boolean;
  },
  settings: RadarSettings,
): boolean {
  const bandMps = (echo.isSigned ? 2 : 1) * nyquistMps(settings);
  if (bandMps >= FALL_SPAN_MPS) return false;
  if (echo.fillsBand) return true;
  if (bandMps >= FALL_SPAN_MPS * Math.abs(Math.sin(radians(settings.elevationDeg)))) return false;
  return (
    echo.hasTwoPopulations ||
    CLEAR_WIDTHS * echo.widthMps > bandMps ||
    (echo.isAmbiguous && echo.widthMps >= NARROW_MPS)
  );
}
