import { fft, nextPowerOfTwo } from '../dsp/fft.js';
import { clamp } from '../dsp/statistics.js';
import { type Random, seededRandom } from './random.js';
import type { Scene } from './simulate.js';
import { scatterersOf, type Volume } from './volume.js';
import { hertzPerMps } from '../cw/settings.js';

/** A module, its amplifier and its sound card. */
export interface ModuleRig {
  wavelengthM: number;
  rateHz: number;
  /** 2 for I and Q. */
  channels: number;
  elevationDeg: number;
  mainsHz: number;
}

export const USUAL_RIG = { frequencyHz: 24.125e9, rateHz: 44_100, mainsHz: 50 };

/** The white noise's mean square in a band of `bandHz`, in counts squared. A volume's power is in these units. */
const NOISE = { counts2: 400, bandHz: 1000, flickerCornerHz: 150, lowCutHz: 10 };
/** Amplitudes in counts, by harmonic of the mains. */
const HUM = [400, 90, 150, 0, 60];
const SPUR = { hertz: 733.3, counts: 50 };
/** A cheap module's Q is weaker than its I, and not square to it. */
const IMBALANCE = { gain: 0.85, radians: 0.2 };

/** A module hears rain about as far above its noise as a scene's radar does at this range. */
const LIKE_RANGE_M = 3000;

/** The weather on the ground below a scene. */
export function groundOf(scene: Scene): (timeS: number) => Volume {
  return (timeS) => scene.volumeAt({ gate: 0, rangeM: LIKE_RANGE_M, heightM: 0, timeS });
}

/** The 16-bit sound of a module that faces `volumeAt`, a second or so at a time. It ends after `frames`. */
export function* simulateModule(
  rig: ModuleRig,
  volumeAt: (timeS: number) => Volume,
  { frames, seed }: { frames: number; seed: number },
): Generator<Int16Array> {
  const { rateHz, channels, mainsHz } = rig;
  const random = seededRandom(seed);
  // Grains of sound overlap by half, fading in and out.
  const hop = nextPowerOfTwo(rateHz / 2);
  const rise = Float64Array.from({ length: hop }, (_, at) => Math.sin((Math.PI * (at + 0.5)) / (2 * hop)));
  const tones = [...HUM.map((counts, index) => ({ hertz: (index + 1) * mainsHz, counts })), SPUR]
    .filter(({ hertz, counts }) => counts > 0 && hertz < rateHz / 2)
    .map((tone) => ({ ...tone, phase: 2 * Math.PI * random.uniform() }));
  const [inPhase, inQuadrature] = [Math.sin, Math.cos].map(
    (part) => IMBALANCE.gain * part(IMBALANCE.radians),
  );
  let fading = grainOf(rig, volumeAt(0), 2 * hop, random);
  for (let first = 0; first < frames; first += hop) {
    const rising = grainOf(rig, volumeAt((first + hop) / rateHz), 2 * hop, random);
    const samples = new Int16Array(channels * Math.min(hop, frames - first));
    for (let at = 0; at < samples.length / channels; at++) {
      const [up, down] = [rise[at], rise[hop - 1 - at]];
      const i = up * rising[2 * at] + down * fading[2 * (hop + at)];
      const q = up * rising[2 * at + 1] + down * fading[2 * (hop + at) + 1];
      let hum = 0;
      for (const { hertz, counts, phase } of tones)
        hum += counts * Math.sin((2 * Math.PI * hertz * (first + at)) / rateHz + phase);
      samples[channels * at] = digitized(i + hum);
      if (channels === 2) samples[2 * at + 1] = digitized(inPhase * i + inQuadrature * q + hum);
    }
    yield samples;
    fading = rising;
  }
}

function digitized(counts: number): number {
  return clamp(Math.round(counts), -32768, 32767);
}

/** Gaussian noise with the spectrum of the echo and the receiver, as I then Q. */
function grainOf(rig: ModuleRig, volume: Volume, size: number, random: Random): Float64Array {
  const stepHz = rig.rateHz / size;
  const powers = new Float64Array(size).map((_, line) => {
    const hertz = Math.max(1, Math.min(line, size - line)) * stepHz;
    return ((1 + NOISE.flickerCornerHz / hertz) * stepHz) / NOISE.bandHz / 2;
  });
  if (volume.precipitation.length > 0) {
    const sight = { elevationDeg: rig.elevationDeg, altitudeM: 0 };
    const { power, velocities } = scatterersOf(volume, sight, stepHz / hertzPerMps(rig));
    velocities.weights.forEach((weight, cell) => {
      const line = velocities.firstBin + cell;
      // The card's filter removes what is beyond its Nyquist frequency.
      if (Math.abs(line) < size / 2) powers[(line + size) % size] += power * Math.max(0, weight);
    });
  }
  const lines = new Float64Array(2 * size);
  powers.forEach((power, line) => {
    const passed = 1 / (1 + (NOISE.lowCutHz / (Math.min(line, size - line) * stepHz)) ** 2);
    const amplitude = Math.sqrt(NOISE.counts2 * power * passed);
    // The forward transform turns a positive line clockwise, which is motion away from the radar.
    lines[2 * line] = amplitude * random.normal();
    lines[2 * line + 1] = amplitude * random.normal();
  });
  return fft(lines);
}
