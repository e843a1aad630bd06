import { type BeamDeg, USUAL_BEAM_DEG } from '../cw/beam.js';
import { hertzPerMps } from '../cw/settings.js';
import { fft, nextPowerOfTwo } from '../dsp/fft.js';
import { clamp } from '../dsp/statistics.js';
import { addBody } from './bodies.js';
import { Garden } from './garden.js';
import { type PasserBy, passerBy } from './passers-by.js';
import { type Random, seededRandom } from './random.js';
import type { Scene } from './simulate.js';
import { scatterersOf, type Volume } from './volume.js';

/** A module, its amplifier and its sound card. */
export interface ModuleRig {
  wavelengthM: number;
  rateHz: number;
  /** 2 for I and Q. */
  channels: number;
  elevationDeg: number;
  mainsHz: number;
  /** A round beam, or the two widths of another. By default it is the usual motion sensor's. */
  beamWidthDeg?: number | BeamDeg | null;
}

/** What goes on around a module. */
export interface Surroundings {
  /** Its mean, about which it gusts. */
  windMps?: number;
  passersBy?: PasserBy[];
}

/** A narrower beam is a dish's, which looks past the particles near it. */
const PENCIL_DEG = 5;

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
  { frames, seed, windMps = 0, passersBy = [] }: { frames: number; seed: number } & Surroundings,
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
  const beam = rig.beamWidthDeg ?? USUAL_BEAM_DEG;
  const beamDeg: BeamDeg = typeof beam === 'number' ? [beam, beam] : beam;
  const garden = beamDeg[0] < PENCIL_DEG ? null : new Garden({ ...rig, beamDeg }, windMps, random);
  const bodies = passersBy.map((name) => passerBy(name, random, rig.wavelengthM));
  const noiseCounts = Math.sqrt(NOISE.counts2);
  const grainAt = (sample: number): Float64Array => {
    const volume = volumeAt(sample / rateHz);
    const lines = noiseLines(rig, 2 * hop);
    if (garden) garden.addWeather(volume, lines, hop);
    else addPencilEcho(rig, volume, lines);
    return grainOf(lines, rateHz, random);
  };
  let fading = grainAt(0);
  for (let first = 0; first < frames; first += hop) {
    const near = garden?.takeNear(hop) ?? new Float64Array(2 * hop);
    for (const body of bodies)
      addBody(near, body, { gate: 0, gateCount: 1, prfHz: rateHz, firstPulse: first });
    const rising = grainAt(first + hop);
    const samples = new Int16Array(channels * Math.min(hop, frames - first));
    for (let at = 0; at < samples.length / channels; at++) {
      const [up, down] = [rise[at], rise[hop - 1 - at]];
      const i = up * rising[2 * at] + down * fading[2 * (hop + at)] + noiseCounts * near[2 * at];
      const q = up * rising[2 * at + 1] + down * fading[2 * (hop + at) + 1] + noiseCounts * near[2 * at + 1];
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

/** The receiver's power in each line of a transform. */
function noiseLines({ rateHz }: ModuleRig, size: number): Float64Array {
  const stepHz = rateHz / size;
  return new Float64Array(size).map((_, line) => {
    const hertz = Math.max(1, Math.min(line, size - line)) * stepHz;
    return ((1 + NOISE.flickerCornerHz / hertz) * stepHz) / NOISE.bandHz / 2;
  });
}

function addPencilEcho(rig: ModuleRig, volume: Volume, powers: Float64Array): void {
  if (volume.precipitation.length === 0) return;
  const size = powers.length;
  const sight = { elevationDeg: rig.elevationDeg, altitudeM: 0 };
  const { power, velocities } = scatterersOf(volume, sight, rig.rateHz / size / hertzPerMps(rig));
  velocities.weights.forEach((weight, cell) => {
    const line = velocities.firstBin + cell;
    // The card's filter removes what is beyond its Nyquist frequency.
    if (Math.abs(line) < size / 2) powers[(line + size) % size] += power * Math.max(0, weight);
  });
}

/** Gaussian noise with these powers behind the low cut, as I then Q. */
function grainOf(powers: Float64Array, rateHz: number, random: Random): Float64Array {
  const size = powers.length;
  const stepHz = rateHz / size;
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
