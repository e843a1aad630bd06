import { radians } from './geometry.js';

interface TurningBeam {
  settings: {
    wavelengthM: number;
    elevationDeg: number;
    beamWidthDeg: number | null;
    rotationDps?: number | null;
  };
  sector?: { rotationDps: number } | null;
}

/** Marine antennas' beams are 1 to 6 degrees wide. Where none is stated, these are the usual and the narrowest. */
const UNSTATED_BEAM_DEG = { usual: 2, narrowest: 1 };
/** A rate that is merely stated, and no higher than this, may be in turns a minute, and so six times too low. */
const MOST_TURNS_A_MINUTE = 60;

/**
 * The width that a rotating antenna adds to every echo. A Gaussian beam's passage multiplies the correlation of
 * the field by exp(−2 ln 2 (rate × lag / beam width)²). `mostMps` is what it can be if the beam is not stated, or
 * the rate is only stated.
 */
export function passageOf({ settings, sector }: TurningBeam): { widthMps: number; mostMps: number } {
  const { wavelengthM, elevationDeg, beamWidthDeg } = settings;
  const acrossDps = Math.abs((sector?.rotationDps ?? 0) * Math.cos(radians(elevationDeg)));
  const widthFor = (beamDeg: number): number =>
    (wavelengthM * acrossDps * Math.sqrt(Math.LN2)) / (2 * Math.PI * beamDeg);
  const mayBeTurns = !!settings.rotationDps && Math.abs(settings.rotationDps) <= MOST_TURNS_A_MINUTE;
  return {
    widthMps: widthFor(beamWidthDeg ?? UNSTATED_BEAM_DEG.usual),
    mostMps: (mayBeTurns ? 6 : 1) * widthFor(beamWidthDeg ?? UNSTATED_BEAM_DEG.narrowest),
  };
}
