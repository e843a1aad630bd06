/** The psychrometer constant of a ventilated wet bulb, per kelvin. */
const PSYCHROMETER_PER_K = 6.53e-4;

/** Over water, hPa, by Magnus's formula. */
function saturationHpa(celsius: number): number {
  return 6.112 * Math.exp((17.62 * celsius) / (243.12 + celsius));
}

/** The temperature that evaporation cools a falling drop or flake to, in a standard atmosphere's pressure. */
export function wetBulbC(temperatureC: number, relativeHumidityPct: number, altitudeM = 0): number {
  const pressureHpa = 1013.25 * (1 - 2.25577e-5 * altitudeM) ** 5.25588;
  const vapourHpa = (Math.min(relativeHumidityPct, 100) / 100) * saturationHpa(temperatureC);
  let [low, high] = [temperatureC - 40, temperatureC];
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    const impliedHpa = saturationHpa(middle) - PSYCHROMETER_PER_K * pressureHpa * (temperatureC - middle);
    if (impliedHpa > vapourHpa) high = middle;
    else low = middle;
  }
  return high;
}

/** Over water, as stations report it also in frost. */
export function humidityOfDewPointPct(temperatureC: number, dewPointC: number): number {
  return (100 * saturationHpa(dewPointC)) / saturationHpa(temperatureC);
}
