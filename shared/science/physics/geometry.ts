/** The Earth's radius times 4/3, which allows for standard refraction. */
const EFFECTIVE_EARTH_RADIUS_M = 8_494_667;

export interface BeamGeometry {
  firstGateM: number;
  gateSpacingM: number;
  elevationDeg: number;
}

export function radians(degrees: number): number {
  return (degrees * Math.PI) / 180;
}

export function rangeOfGateM({ firstGateM, gateSpacingM }: BeamGeometry, gate: number): number {
  return firstGateM + gate * gateSpacingM;
}

/** Height of a gate's centre above the antenna. */
export function heightOfGateM(beam: BeamGeometry, gate: number): number {
  const rangeM = rangeOfGateM(beam, gate);
  const elevation = radians(beam.elevationDeg);
  return rangeM * Math.sin(elevation) + (rangeM * Math.cos(elevation)) ** 2 / (2 * EFFECTIVE_EARTH_RADIUS_M);
}

/** The largest speed that does not alias. */
export function nyquistMps({ wavelengthM, prfHz }: { wavelengthM: number; prfHz: number }): number {
  return (wavelengthM * prfHz) / 4;
}

/** Whether fall speeds and wind both count along the beam, so that wind can hold snow still while rain falls. */
export function isSlant({ elevationDeg }: BeamGeometry): boolean {
  return Math.abs(elevationDeg) >= 10 && Math.abs(elevationDeg) < 85;
}

/** Below this elevation, turbulence and wind outweigh the fall speeds that tell the phases apart. */
export const LEAST_PHASE_ELEVATION_DEG = 25;

/** Whether the beam is a sector's, and too low for its echo to show the particles' fall. */
export function isLowSector({
  sector,
  settings,
}: {
  sector?: object | null;
  settings: BeamGeometry;
}): boolean {
  return !!sector && settings.elevationDeg < LEAST_PHASE_ELEVATION_DEG;
}
