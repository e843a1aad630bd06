import { pulsesOf } from '../../library/inputs.js';
import { momentsOf } from '../../shared/science/dsp/statistics.js';
import { SPEED_OF_LIGHT_MPS } from '../../shared/science/physics/mie.js';
import { simulateModule } from '../../shared/science/simulation/cw.js';
import { scatterersOf } from '../../shared/science/simulation/volume.js';
import { profilesOf, rowsOf } from './radar.js';

/** A pencil beam, whose spectrum is w(v) itself. */
export const RIG = {
  beamWidthDeg: 1,
  frequencyHz: 24.125e9,
  rateHz: 8000,
  channels: 1,
  elevationDeg: 90,
  mainsHz: 50,
};

/** The counts of a module that faces `volume`, or what a function of time gives. */
export function soundOf(volume, { seconds = 10, seed = 1, windMps = 0, passersBy = [], ...overrides } = {}) {
  const rig = { ...RIG, ...overrides };
  const pieces = simulateModule(
    { ...rig, wavelengthM: SPEED_OF_LIGHT_MPS / rig.frequencyHz },
    typeof volume === 'function' ? volume : () => volume,
    { frames: seconds * rig.rateHz, seed, windMps, passersBy },
  );
  const sound = new Float32Array(seconds * rig.rateHz * rig.channels);
  let filled = 0;
  for (const piece of pieces) sound.set(piece, (filled += piece.length) - piece.length);
  return sound;
}

/** The same with the usual wide beam, and the particles that pass close to it. */
export const gardenSound = (volume, options = {}) => soundOf(volume, { beamWidthDeg: null, ...options });

/** The mean and the standard deviation of a volume's fall speeds. */
export function fallOf(volume) {
  const sight = { elevationDeg: 90, altitudeM: 0 };
  const { weights, firstBin, stepMps } = scatterersOf(volume, sight, 0.01).velocities;
  const { mean, sd } = momentsOf(weights, firstBin * stepMps, stepMps);
  return { meanMps: -mean, sdMps: sd };
}

export function moduleProfiles(sound, overrides = {}, description = {}) {
  const { frequencyHz, rateHz, channels, elevationDeg } = { ...RIG, ...overrides };
  const stated = { detector: 'homodyne', frequencyHz, prfHz: rateHz, gateCount: channels, elevationDeg };
  return profilesOf(pulsesOf(sound, { ...stated, ...description }));
}

export const moduleRow = async (...args) => rowsOf(await moduleProfiles(...args))[0];
