import { seededRandom } from '../../shared/science/simulation/random.js';
import { randomVolume, truthOf } from '../accuracy/trial.js';
import { fieldOf, settingsOf } from './radar.js';

/** One dwell's powers over the noise, gate after gate in each pulse, for a test to put through its own receiver. */
export function powersOf(volumes, seed) {
  const field = fieldOf(volumes, settingsOf({ gateCount: volumes.length }), { seed });
  return new Float32Array(field.length / 2).map((_, at) => field[2 * at] ** 2 + field[2 * at + 1] ** 2);
}

/** Gates of every kind of weather, with and without a reference, and then some of noise. */
export function testSky(seed, wet = 72, dry = 8) {
  const random = seededRandom(seed);
  const volumes = Array.from({ length: wet }, () => randomVolume(random, { referenceFraction: [0.4, 0.95] }));
  const truths = volumes.map((volume, gate) => {
    const truth = truthOf(volume, settingsOf(), gate);
    return { ...truth, referenceFraction: volume.referencePower / (volume.referencePower + truth.power) };
  });
  volumes.push(...Array(dry).fill({ precipitation: [] }));
  truths.push(...Array(dry).fill({ signal: 'noise', phase: 'none' }));
  return { volumes, truths, powers: powersOf(volumes, seed) };
}
