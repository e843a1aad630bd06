import { fft } from '../dsp/fft.js';
import { modulo, sum } from '../dsp/statistics.js';
import type { Random } from './random.js';
import { scatterersOf, scatterMps, type Sight, sizeClasses, type Volume } from './volume.js';

/** Pulses for which one set of scatterers lasts. Sets overlap by half, fading in and out. */
export const GRAIN_PULSES = 4096;
export const HOP_PULSES = GRAIN_PULSES / 2;

/** Overwrites `field` with one grain, I then Q. A velocity of `nyquistMps` turns it half a circle a pulse. */
export type FieldMaker = (
  field: Float64Array,
  volume: Volume,
  sight: Sight,
  nyquistMps: number,
  random: Random,
) => void;

const PARTICLES = 500;

/** The paper's first equation: a sum over particles, each with its own amplitude, velocity and phase. */
export const sumParticles: FieldMaker = (field, volume, sight, nyquistMps, random) => {
  field.fill(0);
  for (const precipitation of volume.precipitation) {
    const classes = sizeClasses(precipitation, volume, sight);
    // Each particle stands for an equal mass of its size, so its echo goes as the other D³ of D⁶.
    const masses = classes.map(({ share, diameterMm }) => share / diameterMm ** 3);
    const particleMass = sum(masses) / PARTICLES;
    for (let particle = 0, size = 0, massSoFar = masses[0]; particle < PARTICLES; particle++) {
      const mass = (particle + random.uniform()) * particleMass;
      while (massSoFar < mass && size + 1 < masses.length) massSoFar += masses[++size];
      const { diameterMm, velocityMps } = classes[size];
      const amplitude = Math.sqrt(precipitation.power * particleMass * diameterMm ** 3);
      const ownMps = velocityMps + scatterMps(precipitation, volume, sight) * random.normal();
      addPhasor(field, amplitude, 2 * Math.PI * random.uniform(), (-Math.PI * ownMps) / nyquistMps);
    }
  }
};

function addPhasor(field: Float64Array, amplitude: number, phase: number, turn: number): void {
  const [cosine, sine] = [Math.cos(turn), Math.sin(turn)];
  let re = amplitude * Math.cos(phase);
  let im = amplitude * Math.sin(phase);
  for (let index = 0; index < field.length; index += 2) {
    field[index] += re;
    field[index + 1] += im;
    const next = re * cosine - im * sine;
    im = re * sine + im * cosine;
    re = next;
  }
}

const LINES_PER_CELL = 4;
const lines = new Float64Array(2 * GRAIN_PULSES);

/** The limit of very many particles, and far faster: Gaussian noise with the spectrum w(v). */
export const synthesiseSpectrum: FieldMaker = (field, volume, sight, nyquistMps, random) => {
  if (volume.precipitation.length === 0) {
    field.fill(0);
    return;
  }
  lines.fill(0);
  const { power, velocities } = scatterersOf(volume, sight, (2 * nyquistMps * LINES_PER_CELL) / GRAIN_PULSES);
  const { firstBin, weights } = velocities;
  for (let line = 0; line <= LINES_PER_CELL * (weights.length - 1); line++) {
    const [cell, along] = [Math.floor(line / LINES_PER_CELL), (line % LINES_PER_CELL) / LINES_PER_CELL];
    const weight = along === 0 ? weights[cell] : (1 - along) * weights[cell] + along * weights[cell + 1];
    const amplitude = Math.sqrt((power * weight) / LINES_PER_CELL / 2);
    // The forward transform turns a positive line clockwise, which is motion away from the radar.
    const at = 2 * modulo(LINES_PER_CELL * firstBin + line, GRAIN_PULSES);
    lines[at] += amplitude * random.normal();
    lines[at + 1] += amplitude * random.normal();
  }
  fft(lines, field);
};
