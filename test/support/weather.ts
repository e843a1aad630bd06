import { simulate } from '../../shared/science/simulation/simulate.js';
import { rain, settingsOf, snow, START_US } from './radar.js';

export const HOSTILE_NAME = `=<img src=x onerror=alert(1)>"'</script>é`;

/** Dwells of 4.096 s: rain for the first five, then snow. Gate 0 has a reference, and gate 3 no echo. */
export function turningToSnow(dwells, startUs = START_US) {
  const settings = settingsOf({
    detector: 'log',
    gateCount: 4,
    gateSpacingM: 100,
    dwellPulses: 8192,
    dbzAt1km: 25,
    latitudeDeg: 46,
    longitudeDeg: 8,
  });
  const volumeAt = ({ gate, timeS }) => ({
    precipitation: gate === 3 ? [] : [timeS < 20 ? rain() : snow()],
    referencePower: gate === 0 ? 300 : 0,
    turbulenceMps: 0.15,
  });
  return [
    ...simulate(
      { settings, volumeAt },
      { pulses: dwells * 8192, method: 'spectral', radar: HOSTILE_NAME, startUs },
    ),
  ];
}

const CODES = { none: 0, undetermined: 40, drizzle: 51, rain: 61, freezing_rain: 64, snow: 71 };

export const surfaceWith = (precipitation, rateMmh) => ({
  precipitation,
  rateMmh,
  weatherCode: CODES[precipitation] ?? null,
});

/** A copy of a profile as an instrument's record, so many seconds after `START_US`, with this weather at the radar. */
export function recordOf(profile, radar, seconds, precipitation, rateMmh) {
  const timeUs = START_US + seconds * 1e6;
  const record = {
    stream: 'records',
    firstPulse: Math.floor(timeUs / 1000),
    pulseSpan: 1,
    pulsesReceived: 1,
  };
  return {
    ...profile,
    dwell: { ...profile.dwell, ...record, radar, timeUs },
    weather: { ...profile.weather, surface: surfaceWith(precipitation, rateMmh) },
  };
}

/** From `fromS` up to `toS`. */
export const every = (stepS, fromS, toS) =>
  Array.from({ length: Math.ceil((toS - fromS) / stepS) }, (_, index) => fromS + index * stepS);

/** `u` has no rate, and `x` no low gate. */
export const KIND_OF_LETTER = {
  '.': ['none', 0],
  '?': ['undetermined', 0.5],
  d: ['drizzle', 0.05],
  R: ['rain', 1],
  C: ['rain', 20],
  u: ['rain', null],
  F: ['freezing_rain', 1],
  S: ['snow', 0.5],
  H: ['hail', 30],
  x: ['undetermined', null],
};

/** A dwell for each letter. `_` is one that is missing, and spaces are for the eye. `duty` is 0 for an instrument. */
export const sightingsOf = (letters, { stepS = 10, offsetS = 0, duty = 0 } = {}) =>
  [...letters.replaceAll(' ', '')].flatMap((letter, index) =>
    letter === '_'
      ? []
      : {
          timeUs: START_US + Math.round(1e6 * (offsetS + index * stepS)),
          lengthUs: Math.round(1e6 * duty * stepS),
          ...surfaceWith(...KIND_OF_LETTER[letter]),
          ...(letter === 'x' && { weatherCode: null }),
          intensityLimits: null,
          meltingLayerM: null,
          temperatureC: null,
          roadTemperatureC: null,
          meanDiameterMm: null,
          waterContentGm3: null,
          shapeMu: null,
        },
  );
