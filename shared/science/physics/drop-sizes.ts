/** Nw, per m³ and mm: the intercept of the exponential distribution that has this water and mass-weighted diameter. */
export function normalisedIntercept(waterGm3: number, meanDiameterMm: number): number {
  return ((4 ** 4 / Math.PI) * 1000 * waterGm3) / meanDiameterMm ** 4;
}

/** μ of the gamma distribution whose mass has this mean diameter and standard deviation. */
export function gammaShape(meanDiameterMm: number, sdMm: number): number {
  return (meanDiameterMm / sdMm) ** 2 - 4;
}

/** The other way round: the standard deviation of that distribution's mass. */
export function massSdMm(meanDiameterMm: number, shapeMu: number): number {
  return meanDiameterMm / Math.sqrt(shapeMu + 4);
}
