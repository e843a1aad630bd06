type Complex = [re: number, im: number];

const add = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
const times = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const over = (a: Complex, b: Complex): Complex =>
  times(a, [b[0] / (b[0] ** 2 + b[1] ** 2), -b[1] / (b[0] ** 2 + b[1] ** 2)]);

export const SPEED_OF_LIGHT_MPS = 299_792_458;
/** |K|² of water, by which equivalent reflectivity is defined. */
export const WATER_DIELECTRIC_FACTOR = 0.92;
const RAIN_TEMPERATURE_K = 283.15;
/** Solid ice. Its K is the same at every band, and it absorbs next to nothing. */
const ICE = { polarisability: 0.42, densityGcm3: 0.917 };

/** The refractive index of water at 10 °C, from the double Debye model of Liebe, Hufford and Manabe (1991). */
function waterRefractiveIndex(wavelengthM: number): Complex {
  const frequencyGhz = SPEED_OF_LIGHT_MPS / wavelengthM / 1e9;
  const theta = 300 / RAIN_TEMPERATURE_K - 1;
  const still = 77.66 + 103.3 * theta;
  const middle = 0.0671 * still;
  const optical = 3.52;
  const relaxationGhz = 20.2 - 146.4 * theta + 316 * theta ** 2;
  const slow = over([still - middle, 0], [1, -frequencyGhz / relaxationGhz]);
  const fast = over([middle - optical, 0], [1, -frequencyGhz / (39.8 * relaxationGhz)]);
  const [re, im] = add(add(slow, fast), [optical, 0]);
  const magnitude = Math.hypot(re, im);
  return [Math.sqrt((magnitude + re) / 2), Math.sqrt((magnitude - re) / 2)];
}

/** Mie's efficiencies of a sphere whose circumference is `size` wavelengths. */
export function mieEfficiencies(size: number, index: Complex): { backscatter: number; extinction: number } {
  const terms = Math.ceil(size + 4 * Math.cbrt(size) + 2);
  const inside = times(index, [size, 0]);
  // The logarithmic derivative of the inner field is stable only when recurred downward.
  const derivatives: Complex[] = [];
  let derivative: Complex = [0, 0];
  for (let order = Math.ceil(Math.max(terms, Math.hypot(...inside))) + 15; order > 0; order--) {
    derivatives[order] = derivative;
    const ratio = over([order, 0], inside);
    derivative = add(ratio, over([-1, 0], add(derivative, ratio)));
  }
  // Riccati-Bessel functions of the outer field. The real part is the regular one.
  let earlier: Complex = [Math.cos(size), Math.sin(size)];
  let before: Complex = [Math.sin(size), -Math.cos(size)];
  let total: Complex = [0, 0];
  let forward = 0;
  for (let order = 1; order <= terms; order++) {
    const wave = add(times(before, [(2 * order - 1) / size, 0]), times(earlier, [-1, 0]));
    const coefficient = (inner: Complex): Complex => {
      const factor = add(inner, [order / size, 0]);
      return over(
        add(times(factor, [wave[0], 0]), [-before[0], 0]),
        add(times(factor, wave), times(before, [-1, 0])),
      );
    };
    const electric = coefficient(over(derivatives[order], index));
    const magnetic = coefficient(times(derivatives[order], index));
    total = add(total, times(add(electric, times(magnetic, [-1, 0])), [(2 * order + 1) * (-1) ** order, 0]));
    forward += (2 * order + 1) * (electric[0] + magnetic[0]);
    [earlier, before] = [before, wave];
  }
  return { backscatter: (total[0] ** 2 + total[1] ** 2) / size ** 2, extinction: (2 * forward) / size ** 2 };
}

/** What one particle in a cubic metre adds to equivalent reflectivity, mm⁶, and to the attenuation, one way. */
export interface Scattering {
  echoMm6: number;
  lossDbPerKm: number;
}

/** A small drop's echo is about D⁶. */
export function dropScattering(diameterMm: number, wavelengthM: number): Scattering {
  return sphereScattering(diameterMm, wavelengthM, waterRefractiveIndex(wavelengthM));
}

/** A sphere of ice and air, mixed by Maxwell Garnett's rule, that melts to a drop of this diameter. */
export function iceScattering(meltedMm: number, densityGcm3: number, wavelengthM: number): Scattering {
  const polarised = (ICE.polarisability * densityGcm3) / ICE.densityGcm3;
  const index = Math.sqrt((1 + 2 * polarised) / (1 - polarised));
  return sphereScattering(meltedMm / Math.cbrt(densityGcm3), wavelengthM, [index, 0]);
}

function sphereScattering(diameterMm: number, wavelengthM: number, index: Complex): Scattering {
  const wavelengthMm = 1000 * wavelengthM;
  const { backscatter, extinction } = mieEfficiencies((Math.PI * diameterMm) / wavelengthMm, index);
  const areaMm2 = (Math.PI / 4) * diameterMm ** 2;
  return {
    echoMm6: (backscatter * areaMm2 * wavelengthMm ** 4) / (Math.PI ** 5 * WATER_DIELECTRIC_FACTOR),
    lossDbPerKm: (10 * Math.LOG10E * extinction * areaMm2) / 1000,
  };
}
