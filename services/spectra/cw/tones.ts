import type { Sound } from './samples.js';

/** Legendre's polynomials, scaled to a mean square of 1. A tone's amplitude and phase may change as these do. */
const SHAPES = [
  (): number => 1,
  (time: number): number => Math.sqrt(3) * time,
  (time: number): number => Math.sqrt(5) * (1.5 * time * time - 0.5),
];
/** In a shorter stretch, the fit would take a wide band of the echo with it. */
const SHORTEST_S = 4;

/**
 * The sound without these steady tones. That costs a tenth of the band that bridging them does, which counts
 * where hum lies within snow. What is left of a tone that wanders must still be bridged.
 */
export function withoutTones(sound: Sound, hertz: number[]): Sound {
  const { rateHz, runs } = sound;
  const channels = sound.channels.map((channel) => channel.slice());
  for (const [start, end] of runs.filter(([from, to]) => to - from >= SHORTEST_S * rateHz)) {
    const times = Float64Array.from({ length: end - start }, (_, at) => (2 * at + 1) / (end - start) - 1);
    const shapes = SHAPES.map((shape) => times.map(shape));
    for (const channel of channels) {
      const samples = channel.subarray(start, end);
      const mean = samples.reduce((total, value) => total + value, 0) / samples.length;
      for (let at = 0; at < samples.length; at++) samples[at] -= mean;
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
