const KOLMOGOROV = 1.6;
const GAMMA_TWO_THIRDS = 1.354118;
/** A Gaussian's half-power width, for the two-way pattern, over its standard deviation. */
export const WIDTH_PER_SD = 3.33;

/**
 * The dissipation rate, m²/s³, that spreads velocities by `sdMps` within a volume `acrossM` wide and
 * `alongM` long, after Labitt (1981). The volume must lie within the inertial range.
 */
export function dissipationRateM2s3(sdMps: number, acrossM: number, alongM: number): number {
  const longM = Math.max(acrossM, alongM);
  const elongation = 1 - (Math.min(acrossM, alongM) / longM) ** 2;
  const shape = hypergeometric(-1 / 3, acrossM >= alongM ? 1 / 2 : 2, 5 / 2, elongation);
  return (sdMps ** 3 / (longM / WIDTH_PER_SD)) * (KOLMOGOROV * GAMMA_TWO_THIRDS * shape) ** -1.5;
}

/** Gauss's series, which converges up to x = 1 for the arguments above. */
function hypergeometric(a: number, b: number, c: number, x: number): number {
  let total = 1;
  for (let order = 0, term = 1; Math.abs(term) > 1e-7; order++) {
    term *= ((a + order) * (b + order) * x) / ((c + order) * (order + 1));
    total += term;
  }
  return total;
}
