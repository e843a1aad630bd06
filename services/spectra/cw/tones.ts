import { mean } from '../../../shared/science/dsp/statistics.js';
import { evenParts, STEADY_S } from './frames.js';
import type { Sound } from './samples.js';

/** Legendre's polynomials, scaled to a mean square of 1. A tone's amplitude and phase may change as these do. */
const SHAPES = [
  (): number => 1,
  (time: number): number => Math.sqrt(3) * time,
  (time: number): number => Math.sqrt(5) * (1.5 * time * time - 0.5),
];
/** Each shape takes a band of the echo with it, which is one over the stretch's length. So each needs this long. */
const SHAPE_S = 0.95;

/**
 * The sound without its offset and these steady tones. That costs a tenth of the band that bridging them does, which counts
 * where hum lies within snow. What is left of a tone that wanders must still be bridged.
 */
export function withoutTones(sound: Sound, hertz: number[]): Sound {
  const { rateHz, runs } = sound;
  const channels = sound.channels.map((channel) => channel.slice());
  for (const [start, end] of runs)
    for (const channel of channels) {
      const run = channel.subarray(start, end);
      const offset = mean(run);
      for (let at = 0; at < run.length; at++) run[at] -= offset;
      // The mains drift too far in a longer stretch.
      for (const part of evenParts(run.length, STEADY_S * rateHz)) {
        const samples = run.subarray(...part);
        const times = samples.map((_, at) => (2 * at + 1) / samples.length - 1);
        const shapes = SHAPES.slice(0, samples.length / rateHz / SHAPE_S).map((shape) => times.map(shape));
        for (const each of hertz) subtractTone(samples, shapes, (2 * Math.PI * each) / rateHz);
      }
    }
  return { ...sound, channels };
}

/** Over many turns, a shape times a sine or a cosine is orthogonal to all the others. */
function subtractTone(samples: Float64Array, shapes: Float64Array[], turn: number): void {
  const { length } = samples;
  const [stepCosine, stepSine] = [Math.cos(turn), Math.sin(turn)];
  const [cosines, sines] = [new Float64Array(length), new Float64Array(length)];
  cosines[0] = 1;
  for (let at = 1; at < length; at++) {
    cosines[at] = cosines[at - 1] * stepCosine - sines[at - 1] * stepSine;
    sines[at] = sines[at - 1] * stepCosine + cosines[at - 1] * stepSine;
  }
  for (const shape of shapes)
    for (const wave of [cosines, sines]) {
      let amplitude = 0;
      for (let at = 0; at < length; at++) amplitude += samples[at] * shape[at] * wave[at];
      amplitude *= 2 / length;
      for (let at = 0; at < length; at++) samples[at] -= amplitude * shape[at] * wave[at];
    }
}
