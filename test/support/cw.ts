import { pulsesOf } from '../../library/inputs.js';
import { SPEED_OF_LIGHT_MPS } from '../../shared/physics/mie.js';
import { simulateModule } from '../../shared/simulation/cw.js';
import { profilesOf, rowsOf } from './radar.js';

export const RIG = { frequencyHz: 24.125e9, rateHz: 8000, channels: 1, elevationDeg: 90, mainsHz: 50 };

/** The counts of a module that faces `volume`, or what a function of time gives. */
export function soundOf(volume, { seconds = 10, seed = 1, ...overrides } = {}) {
  const rig = { ...RIG, ...overrides };
  const pieces = simulateModule(
    { ...rig, wavelengthM: SPEED_OF_LIGHT_MPS / rig.frequencyHz },
    typeof volume === 'function' ? volume : () => volume,
    { frames: seconds * rig.rateHz, seed },
  );
  const sound = new Float32Array(seconds * rig.rateHz * rig.channels);
  let filled = 0;
  for (const piece of pieces) sound.set(piece, (filled += piece.length) - piece.length);
  return sound;
}

export function moduleProfiles(sound, overrides = {}, description = {}) {
  const { frequencyHz, rateHz, channels, elevationDeg } = { ...RIG, ...overrides };
  const stated = { detector: 'homodyne', frequencyHz, prfHz: rateHz, gateCount: channels, elevationDeg };
  return profilesOf(pulsesOf(sound, { ...stated, ...description }));
}

export const moduleRow = async (...args) => rowsOf(await moduleProfiles(...args))[0];
