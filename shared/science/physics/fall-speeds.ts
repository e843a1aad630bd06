// Terminal speeds, m/s downward. Diameters are in mm.

/** How much faster things fall at this height above sea level, in a standard atmosphere. */
export function thinAirFactor(altitudeM: number): number {
  return 1 + 3.68e-5 * altitudeM + 1.71e-9 * altitudeM ** 2;
}

const ATLAS = { limitMps: 9.65, spanMps: 10.3, perMm: 0.6 };

/** A raindrop at sea level, after Atlas, Srivastava and Sekhon (1973). The law is 0 at 0.109 mm. */
export function dropSpeedMps(diameterMm: number): number {
  return Math.max(0, ATLAS.limitMps - ATLAS.spanMps * Math.exp(-ATLAS.perMm * diameterMm));
}

/** A snow aggregate at sea level. */
export function flakeSpeedMps(diameterMm: number): number {
  return 0.8 * diameterMm ** 0.16;
}

/** Lump graupel at sea level, after Locatelli and Hobbs (1974). */
export function graupelSpeedMps(diameterMm: number): number {
  return 1.3 * diameterMm ** 0.66;
}

/** A hailstone at sea level. */
export function hailSpeedMps(diameterMm: number): number {
  return 8.39 * (diameterMm / 10) ** 0.67;
}

/** The mean speed of snow of this reflectivity at sea level. */
export function snowSpeedMps(reflectivityDbz: number): number {
  return 0.817 * 10 ** (0.0063 * reflectivityDbz);
}
