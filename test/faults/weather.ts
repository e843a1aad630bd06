import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { cut, rain, settingsOf, snow, START_US } from '../support/radar.js';

const DWELL_PULSES = 4096;
const BLOCKS_TO_A_DWELL = 6;

/** Rain, and snow too strong to be drizzle, for ten dwells each by turns, in blocks that do not fit the dwells. */
function blocksOf(radar, dwells, { seed = 1, startUs = START_US, ...overrides } = {}) {
  const settings = settingsOf({
    ...SCENES.rain.settings,
    gateCount: 3,
    dwellPulses: DWELL_PULSES,
    ...overrides,
  });
  const volumeAt = ({ timeS }) => ({
    precipitation: [Math.floor((timeS * settings.prfHz) / DWELL_PULSES / 10) % 2 ? snow(30_000) : rain()],
    referencePower: 400,
    turbulenceMps: 0.15,
  });
  return blocksOfScene({ settings, volumeAt }, dwells, { radar, seed, startUs });
}

function blocksOfScene(scene, dwells, { radar, seed, startUs = START_US }) {
  const parts = [
    ...simulate(scene, { pulses: dwells * DWELL_PULSES, method: 'spectral', radar, seed, startUs }),
  ];
  const whole = { ...parts[0], last: true, samples: Buffer.concat(parts.map(({ samples }) => samples)) };
  const blockPulses = Math.ceil(DWELL_PULSES / BLOCKS_TO_A_DWELL) + seed;
  return cut(
    whole,
    Array.from(
      { length: Math.ceil((dwells * DWELL_PULSES) / blockPulses) - 1 },
      (_, index) => (index + 1) * blockPulses,
    ),
  );
}

/**
 * Weather in which memory matters. A bright band fades to drizzle and comes back lower each time, until
 * snow reaches the ground, so phases and alerts rest on the dwells before.
 */
export function fadingLayer(radar, dwells, seed) {
  const { volumeAt, settings } = SCENES['rain-to-snow'];
  const beam = { gateCount: 12, gateSpacingM: 150, dwellPulses: DWELL_PULSES };
  const scene = {
    settings: settingsOf({ ...settings, ...beam }),
    volumeAt(place) {
      const dwell = Math.floor((place.timeS * settings.prfHz) / DWELL_PULSES);
      const volume = volumeAt({ ...place, timeS: -20 + 90 * (dwell / dwells) ** 2 });
      if (dwell % 6 < 4 || dwell > 0.6 * dwells) return volume;
      return { ...volume, precipitation: [place.heightM < 1200 ? rain(30, 0.25) : snow(30)] };
    },
  };
  return blocksOfScene(scene, dwells, { radar, seed });
}

const unended = (blocks) => blocks.map((block) => ({ ...block, last: false }));

/** What each radar sends, in the order in which it arrives. */
export function troubledNetwork() {
  const later = (minutes) => START_US + minutes * 60e6;
  const ragged = blocksOf('ragged', 60, { seed: 2, detector: 'iq' }).flatMap((block, index, all) => {
    if (index % 37 === 5) return [];
    if (index % 23 === 7) return [all[index + 1], block];
    return index % 11 === 0 && index > 20 ? [block, block, all[index - 20]] : [block];
  });
  return {
    steady: blocksOf('steady', 60),
    fading: fadingLayer('fading', 60, 11),
    // Missing, swapped, repeated and long overdue blocks.
    ragged,
    // A digitizer that restarts amid a dwell, each time with other settings.
    changing: [
      ...unended(blocksOf('changing', 15, { seed: 3 }).slice(0, -3)),
      ...unended(blocksOf('changing', 15, { seed: 4, startUs: later(1), prfHz: 2500 }).slice(0, -2)),
      ...unended(blocksOf('changing', 15, { seed: 5, startUs: later(2), gateCount: 2 })),
      ...blocksOf('changing', 15, { seed: 6, startUs: later(3), elevationDeg: 60 }),
    ],
    stepping: blocksOf('stepping', 60, { seed: 7 }).map((block, index) =>
      index < 150 ? block : { ...block, clockTimeUs: later(-60) },
    ),
    // These two fall silent: amid a dwell, and after one.
    cutOff: unended(blocksOf('cutOff', 3, { seed: 8 }).slice(0, -2)),
    quiet: blocksOf('quiet', 1, { seed: 9 }),
    flooding: blocksOf('flooding', 150, { seed: 10, gateCount: 1 }),
  };
}
