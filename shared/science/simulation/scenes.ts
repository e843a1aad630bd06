import { clamp, modulo } from '../dsp/statistics.js';
import { rotatingScene, veeringWindAt, windAlongMps } from './scanning-scenes.js';
import type { Place, Scene } from './scene.js';
import type { Precipitation, Volume } from './volume.js';

const NOISE_DBZ_AT_1KM = -8;
const LAYER_DEPTH_M = 400;
/** A side lobe meets buildings out to this range, and they are the reference of a vertical beam. */
const REFERENCE_REACH_M = 1000;
const REFERENCE_DBZ = 31;
/** A delay line's echo is steady, and a few decibels above the weather's. */
const DELAY_LINE_DBZ = 33;
/** Rain turns to snow, and back, this often. Real weather takes hours. */
const TURN_PERIOD_S = 240;
/** Drizzle takes the last part of each period of rain. */
const DRIZZLE_TURN = { periodS: 100, lastsS: 25, fadesS: 20 };
const DRIZZLE_TOP_M = 1100;

const ZENITH: Scene['settings'] = {
  detector: 'log',
  prfHz: 2000,
  wavelengthM: 0.032,
  gateCount: 32,
  firstGateM: 150,
  gateSpacingM: 100,
  elevationDeg: 90,
  beamWidthDeg: 2,
  dbzAt1km: NOISE_DBZ_AT_1KM,
};

const powerOf = (dbz: number, rangeM: number): number =>
  10 ** ((dbz - NOISE_DBZ_AT_1KM) / 10) / (rangeM / 1000) ** 2;

/** Steady precipitation in slanting streaks, which melts around `layerM`. */
function stratiform({ rangeM, heightM, timeS }: Place, layerM: number): Volume {
  const depth = clamp(0.5 + (layerM - heightM) / LAYER_DEPTH_M, 0, 1);
  const streaks = Math.sin(timeS / 11 + heightM / 700) + 0.6 * Math.sin(timeS / 29 - heightM / 1300);
  const dbz =
    22 + 4 * depth + 7 * Math.sin(Math.PI * depth) + 2 * streaks - (1 - depth) * (heightM / 1000) ** 2;
  const power = powerOf(dbz, rangeM);
  // Small flakes melt first, so within the layer slow and fast particles fall together.
  const stages = depth === 0 || depth === 1 ? [depth] : [depth ** 2, Math.sqrt(depth)];
  const precipitation = stages.map((melted): Precipitation => ({
    power: power / stages.length,
    medianDiameterMm: 1.25 + 0.1 * streaks,
    shape: 2,
    melted,
  }));
  return {
    precipitation,
    referencePower: rangeM <= REFERENCE_REACH_M ? powerOf(REFERENCE_DBZ, rangeM) : 0,
    turbulenceMps: 0.15 + 0.15 * Math.exp(-heightM / 500),
  };
}

/** Rain that dies away now and then, and leaves the small drops of a shallow cloud. */
function rainAndDrizzle(place: Place): Volume {
  const { rangeM, heightM, timeS } = place;
  const { periodS, lastsS, fadesS } = DRIZZLE_TURN;
  const inPeriodS = modulo(timeS, periodS);
  const fromDrizzleS = Math.min(inPeriodS, periodS - lastsS - inPeriodS);
  const rainShare = fromDrizzleS > 0 ? 10 ** (-3 * Math.max(0, 1 - fromDrizzleS / fadesS)) : 0;
  const { precipitation, ...air } = stratiform(place, 1800);
  const rain = precipitation.map((part) => ({ ...part, power: rainShare * part.power }));
  const dbz = 7 - (4 * heightM) / DRIZZLE_TOP_M + 2 * Math.sin(timeS / 13 + heightM / 400);
  const drops = {
    power: heightM < DRIZZLE_TOP_M ? powerOf(dbz, rangeM) : 0,
    medianDiameterMm: 0.32,
    shape: 6,
    melted: 1,
  };
  return { ...air, precipitation: [...rain, drops].filter(({ power }) => power > 0) };
}

const zenith = (layerM: (timeS: number) => number): Scene => ({
  settings: ZENITH,
  volumeAt: (place) => stratiform(place, layerM(place.timeS)),
});

/** Six steep beams in rain under snow. A delay line gives every gate a reference. */
export function steppedScene({ windAt = veeringWindAt } = {}): Scene {
  return {
    settings: { ...ZENITH, gateCount: 30, elevationDeg: 60, dwellPulses: 4096 },
    antenna: { azimuthsDeg: [0, 60, 120, 180, 240, 300] },
    volumeAt(place) {
      const volume = stratiform(place, 1500);
      const referencePower = powerOf(DELAY_LINE_DBZ - (place.heightM / 1000) ** 2, place.rangeM);
      return { ...volume, referencePower, windMps: windAlongMps(windAt(place.heightM), place) };
    },
  };
}

export const SCENES = {
  rain: zenith(() => 5000),
  snow: zenith(() => -1000),
  'melting-layer': zenith(() => 1800),
  'rain-to-snow': zenith((timeS) => 300 + 1100 * Math.cos((2 * Math.PI * (timeS + 20)) / TURN_PERIOD_S)),
  'rain-and-drizzle': { settings: ZENITH, volumeAt: rainAndDrizzle },
  dry: { settings: ZENITH, volumeAt: () => ({ precipitation: [] }) },
  'wind-past-mast': {
    settings: { ...ZENITH, gateCount: 16, firstGateM: 500, elevationDeg: 2, azimuthDeg: 250 },
    volumeAt: ({ gate, rangeM, timeS }) => ({
      precipitation: [{ power: powerOf(20, rangeM), medianDiameterMm: 1.1, shape: 2, melted: 1 }],
      referencePower: gate === 6 || gate === 7 ? powerOf(26, rangeM) : 0,
      windMps: -7 + 1.5 * Math.sin(timeS / 20 + rangeM / 400),
      turbulenceMps: 0.8,
    }),
  },
  rotating: rotatingScene(),
  'rotating-dry': rotatingScene({ wetShare: 0 }),
  'stepped-beams': steppedScene(),
} satisfies Record<string, Scene>;

export type SceneName = keyof typeof SCENES;
