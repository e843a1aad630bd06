import { hertzPerMps } from '../../../shared/science/cw/settings.js';
import { fft, nextPowerOfTwo } from '../../../shared/science/dsp/fft.js';
import { quantile, sum } from '../../../shared/science/dsp/statistics.js';
import type { Sound } from './samples.js';

/** A short spectrum, of both channels together. */
export interface Frame {
  /** Its first sample. */
  start: number;
  /** The mean square in each bin, up to the band's end. */
  power: Float32Array;
}

/** Sine windows that overlap by half, whose squares add up to 1. */
export interface Framing {
  weights: Float64Array;
  hop: number;
  hopS: number;
  /** Of the transform, which is padded. */
  size: number;
  stepHz: number;
  stepMps: number;
  bins: number;
}

/** A frame is about as long as a near drop's click, unless it must be longer to resolve this speed. */
const FRAME = { shortestS: 1 / 16, resolvesMps: 0.2 };
/** Weather is taken to be steady for about this long. */
export const STEADY_S = 10;

export function framingOf(rateHz: number, bandHz: number, settings: { wavelengthM: number }): Framing {
  const frameS = Math.max(FRAME.shortestS, 1 / (FRAME.resolvesMps * hertzPerMps(settings)));
  const hop = Math.round((frameS * rateHz) / 2);
  const size = nextPowerOfTwo(2 * hop);
  const stepHz = rateHz / size;
  return {
    weights: Float64Array.from({ length: 2 * hop }, (_, at) => Math.sin((Math.PI * (at + 0.5)) / (2 * hop))),
    hop,
    hopS: hop / rateHz,
    size,
    stepHz,
    stepMps: stepHz / hertzPerMps(settings),
    bins: Math.min(size / 2, Math.ceil(bandHz / stepHz)),
  };
}

export function framesOf(sound: Sound, framing: Framing): Frame[] {
  const { hop, size, bins } = framing;
  const transform = transformerOf(sound, framing);
  const frames: Frame[] = [];
  for (const [from, end] of sound.runs)
    for (let start = from; start + 2 * hop <= end; start += hop) {
      const lines = transform(start);
      const power = new Float32Array(bins);
      for (let bin = 1; bin < bins; bin++) {
        const [up, down] = [2 * bin, 2 * (size - bin)];
        power[bin] =
          (lines[up] ** 2 + lines[up + 1] ** 2 + lines[down] ** 2 + lines[down + 1] ** 2) / (size * hop);
      }
      frames.push({ start, power });
    }
  return frames;
}

/** Gives the transform of I + iQ in the frame from a sample on. Each lasts until the next is taken. */
export function transformerOf({ channels }: Sound, { weights, size }: Framing) {
  const [input, output] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  return (start: number): Float64Array => {
    channels.forEach((channel, part) => {
      for (let at = 0; at < weights.length; at++) input[2 * at + part] = weights[at] * channel[start + at];
    });
    return fft(input, output);
  };
}

/** Even parts of a list, each as near to `usual` in length as can be. */
export function evenParts(length: number, usual: number): [start: number, end: number][] {
  const count = Math.max(1, Math.round(length / usual));
  const edge = (part: number): number => Math.round((part * length) / count);
  return Array.from({ length: count }, (_, part) => [edge(part), edge(part + 1)]);
}

/** The frames, in spells over which weather is steady. */
export function spellsOf(frames: Frame[], { hopS }: Framing): Frame[][] {
  return evenParts(frames.length, STEADY_S / hopS).map((part) => frames.slice(...part));
}

/** Each bin's power at this share of the way from its quietest frame to its loudest. */
export function usualPower(frames: Frame[], share: number): Float64Array {
  const powers = new Float64Array(frames.length);
  return Float64Array.from(frames[0].power, (_, bin) => {
    for (let at = 0; at < frames.length; at++) powers[at] = frames[at].power[bin];
    return quantile(powers, share);
  });
}

/** The bin up to which a spectrum has this share of its power. */
export function binAtShare(power: Float64Array, share: number): number {
  let left = share * sum(power);
  return power.findIndex((value) => (left -= value) <= 0);
}
