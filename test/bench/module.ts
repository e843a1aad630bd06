// A hobbyist's CW module. Its edge reads standard input as it would the sound card's program.
import { wavHeader } from '../../shared/results/writers/wav.js';
import { SPEED_OF_LIGHT_MPS } from '../../shared/science/physics/mie.js';
import { groundOf, simulateModule, USUAL_RIG } from '../../shared/science/simulation/cw.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';

export const MODULE = {
  radar: 'garden',
  detector: 'homodyne',
  frequency_hz: USUAL_RIG.frequencyHz,
  elevation_deg: 90,
  dbz_at_1km: 60,
  source: { type: 'stdin' },
  metrics_port: 0,
};

export const soundHeader = (rateHz) => wavHeader({ channels: 1, rateHz }, 0);

export function moduleSound(scene, seconds, rateHz) {
  const wavelengthM = SPEED_OF_LIGHT_MPS / USUAL_RIG.frequencyHz;
  const rig = { ...USUAL_RIG, wavelengthM, rateHz, channels: 1, elevationDeg: 90, beamWidthDeg: null };
  const pieces = simulateModule(rig, groundOf(SCENES[scene]), { frames: seconds * rateHz, seed: 1 });
  return Buffer.concat(
    Array.from(pieces, ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength)),
  );
}
