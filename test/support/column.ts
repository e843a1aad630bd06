import { hump } from './mrr.js';
import { profilesOf, settingsOf, START_US } from './radar.js';

// Columns as an instrument like the MRR-PRO would record them: exact spectra, which cost next to nothing to make.

export const GATE_M = 50;
const BINS = 64;
const SETTINGS = settingsOf({
  detector: 'iq',
  wavelengthM: 0.012373,
  prfHz: (2 * BINS * 0.1888) / 0.012373,
  gateCount: 80,
  firstGateM: 3 * GATE_M,
  gateSpacingM: GATE_M,
  windowPulses: BINS,
  dwellPulses: 2 * BINS,
  dbzAt1km: 0,
});

/** Each is a hump: reflectivity in dBZ, fall speed and width in m/s. */
export const ECHOES = {
  rain: [26, 6, 1.1],
  wetSnow: [29, 2, 0.7],
  nearlyMelted: [31, 4, 1.2],
  snow: [20, 1.1, 0.3],
  /** It could be either phase. */
  faint: [0, 1.3, 0.4],
};

/** Rain under a bright band at this height, under snow. */
export const stratiform = (layerM) => (heightM) => [
  heightM < layerM - 200
    ? ECHOES.rain
    : heightM < layerM
      ? ECHOES.nearlyMelted
      : heightM < layerM + 200
        ? ECHOES.wetSnow
        : ECHOES.snow,
];
export const shallow =
  (echo, topM = 1000) =>
  (heightM) =>
    heightM <= topM ? [echo] : [];
export const dry = () => [];

/** `humpsAt` gives the humps at a height. */
export function recordOf(second, humpsAt, { celsius, humidityPct = 95, readingAgeS = 0, ...overrides } = {}) {
  const settings = { ...SETTINGS, ...overrides };
  const power = new Float32Array(settings.gateCount * BINS);
  for (let gate = 0; gate < settings.gateCount; gate++) {
    const heightM = settings.firstGateM + gate * settings.gateSpacingM;
    for (const [dbz, fallMps, widthMps] of humpsAt(heightM)) {
      const bins = hump(10 ** (dbz / 10) / (heightM / 1000) ** 2, fallMps, widthMps);
      const least = Math.max(...bins) / 1000;
      bins.forEach(
        (value, bin) => (power[gate * BINS + ((1.5 * BINS - bin) % BINS)] += value > least ? value : 0),
      );
    }
  }
  const timeUs = START_US + 1e6 * second;
  const station =
    celsius === undefined
      ? null
      : { timeUs: timeUs - 1e6 * readingAgeS, temperatureC: celsius, relativeHumidityPct: humidityPct };
  return { radar: 'test', timeUs, settings, averages: 300, noiseRemoved: true, power, station };
}

/** Records 10 s apart. */
export const spell = (fromS, count, humpsAt, options) =>
  Array.from({ length: count }, (_, index) => recordOf(fromS + 10 * index, humpsAt, options));

/** The weather of the last of these records. */
export const weatherAfter = async (...records) => (await profilesOf(records.flat())).at(-1).weather;
export const gateAt = (heightM) => Math.round((heightM - SETTINGS.firstGateM) / GATE_M);
