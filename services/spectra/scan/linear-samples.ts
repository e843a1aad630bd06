import { swapToHost, viewAsSamples } from '../../../shared/inputs/radar/samples.js';
import type { RadarSettings, SampleFormat } from '../../../shared/pipeline/messages/messages.generated.js';
import { LawCurve } from '../../../shared/science/physics/law-curve.js';

/** The largest value whose square a 32-bit float still holds, for I/Q, and likewise for a power. */
const LARGEST = { field: 1e17, power: 1e35 };

/** Turns whole pulses' bytes into powers, or into I and Q, and what is no usable number into NaN. */
export type ToLinear = (bytes: Uint8Array) => Float32Array;

/** The result of each call is overwritten by the next. */
export function linearSamples(settings: RadarSettings, format: SampleFormat): ToLinear {
  const law = lawOf(settings);
  const largest = settings.detector === 'iq' ? LARGEST.field : LARGEST.power;
  const valueOf = (counts: number): number => {
    const value = law(counts);
    return Math.abs(value) < largest && Number.isFinite(counts) ? value : NaN;
  };
  // A word of 16 bits or fewer is looked up by its low 16 bits.
  const table = /^[ui](8|16)/.test(format)
    ? new Float32Array(2 ** 16).map((_, word) => valueOf(format.startsWith('i') ? (word << 16) >> 16 : word))
    : null;
  let values = new Float32Array();
  return (bytes) => {
    const aligned = Buffer.from(new Uint8Array(bytes).buffer);
    swapToHost(aligned, format);
    const counts = viewAsSamples(aligned, format);
    if (values.length !== counts.length) values = new Float32Array(counts.length);
    const linear = values;
    if (table) for (let at = 0; at < counts.length; at++) linear[at] = table[counts[at] & 0xffff];
    else for (let at = 0; at < counts.length; at++) linear[at] = valueOf(counts[at]);
    if (settings.detector === 'iq' && settings.iqReversed)
      for (let at = 1; at < counts.length; at += 2) linear[at] = -linear[at];
    return linear;
  };
}

function lawOf({ detector, receiver, zeroCounts, dbPerCount }: RadarSettings): (counts: number) => number {
  const ofDecibels = (decibels: number): number => Math.exp((decibels * Math.LN10) / 10);
  if (receiver) {
    const curve = new LawCurve(receiver);
    return (counts) => ofDecibels(curve.decibelsAt(counts));
  }
  if (detector === 'log') return (counts) => ofDecibels((counts - zeroCounts) * (dbPerCount ?? 0));
  return detector === 'linear' ? (counts) => (counts - zeroCounts) ** 2 : (counts) => counts - zeroCounts;
}
