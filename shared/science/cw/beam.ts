import { radians } from '../physics/geometry.js';

/** One-way half-power widths across a beam's two axes. */
export type BeamDeg = readonly [wide: number, narrow: number];

/** That of the usual motion sensors, such as the CDM324 and the HB100. */
export const USUAL_BEAM_DEG: BeamDeg = [80, 34];

/** A round beam of this width sees the same mean speed. It is what `beamWidthDeg` states. */
export function roundWidthDeg([wide, narrow]: BeamDeg): number {
  return Math.hypot(wide, narrow) / Math.SQRT2;
}

/** The standard deviation of the angle at which echo comes in, which has passed through the beam twice. */
export function echoSdRad(widthDeg: number): number {
  return radians(widthDeg) / (4 * Math.sqrt(Math.LN2));
}

/** Ahead is level and toward the beam's azimuth, and aside is square to that. */
export type Vector = [ahead: number, aside: number, up: number];

/**
 * The direction at these angles from the axis of a beam: sideways, and downward in its plane of elevation.
 * `solidAngle` is what a unit area of those angles covers there, and 0 for the ground.
 */
export function lookAt(
  sideRad: number,
  downRad: number,
  elevationDeg: number,
): { toward: Vector; solidAngle: number } {
  const offRad = Math.hypot(sideRad, downRad);
  const shrink = offRad > 0 ? Math.sin(offRad) / offRad : 1;
  const [along, down] = [Math.cos(offRad), shrink * downRad];
  const [cosine, sine] = [Math.cos(radians(elevationDeg)), Math.sin(radians(elevationDeg))];
  const up = along * sine - down * cosine;
  return {
    toward: [along * cosine + down * sine, shrink * sideRad, up],
    solidAngle: offRad < Math.PI / 2 && up > -0.1 ? shrink : 0,
  };
}
