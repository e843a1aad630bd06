import { modulo } from '../shared/science/dsp/statistics.js';
import { SCENES } from '../shared/science/simulation/scenes.js';
import type { Scene } from '../shared/science/simulation/simulate.js';

export const RADARS: {
  radar: string;
  scene: Scene;
  settings: Partial<Scene['settings']>;
  temperatureC?: (sceneS: number) => number;
}[] = [
  {
    radar: 'simulated-pass',
    scene: SCENES['rain-to-snow'],
    settings: { detector: 'log', latitudeDeg: 46.57, longitudeDeg: 8.42 },
  },
  {
    radar: 'simulated-valley',
    scene: SCENES['rain-and-drizzle'],
    // Cold air pools in the valley as the rain thins out.
    temperatureC: (sceneS) => (modulo(sceneS - 48, 100) < 40 ? -1.5 : 2.5),
    settings: { detector: 'iq', latitudeDeg: 46.32, longitudeDeg: 7.99 },
  },
  {
    radar: 'simulated-airfield',
    scene: SCENES.rotating,
    // Scans of half a minute.
    settings: { detector: 'linear', dwellPulses: 63_000, latitudeDeg: 46.74, longitudeDeg: 8.11 },
  },
];
/** Of a radar that states none. */
export const DWELL_PULSES = 8192;
