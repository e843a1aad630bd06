import { z } from 'zod';
import { PACE_REACH_US, standsForUs, type SurfaceSample } from '../../shared/amounts/surface-samples.js';

// The amount that has fallen in the last while, kept small enough to be saved with each commit.

export const gaugeSchema = z.object({
  /** The last few dwells, as time and length. The newest is counted once the next shows how long it stood. */
  moments: z.array(z.tuple([z.number(), z.number()])),
  newestMmh: z.number(),
  /** Slices of the period, each as its start in seconds and its millimetres. Dry ones are left out. */
  slices: z.array(z.tuple([z.number(), z.number()])),
});
export type Gauge = z.infer<typeof gaugeSchema>;

const SLICES = 24;
const MOMENTS = 4;

export function filled(
  gauge: Gauge | undefined,
  sample: SurfaceSample,
  rateMmh: number,
  periodS: number,
): Gauge {
  const { timeUs, lengthUs } = sample;
  const before = gauge?.moments ?? [];
  const slices = new Map(gauge?.slices);
  const isInOrder = timeUs > (before.at(-1)?.[0] ?? Infinity);
  if (gauge?.newestMmh) {
    const moments = before.map(([atUs, forUs]) => ({ timeUs: atUs, lengthUs: forUs }));
    const standsUs = standsForUs(isInOrder ? [...moments, sample] : moments, moments.length - 1);
    const middleS = (moments[moments.length - 1].timeUs + standsUs / 2) / 1e6;
    const startS = Math.floor(middleS / sliceS(periodS)) * sliceS(periodS);
    const sumMm = (slices.get(startS) ?? 0) + (gauge.newestMmh * standsUs) / 3600e6;
    slices.set(startS, Number(sumMm.toPrecision(7)));
  }
  // An older recording, sent between live dwells, must not empty the gauge of the present.
  const ends = [timeUs / 1e6, Math.max(timeUs / 1e6, ...slices.keys())];
  const recent = before.filter(([atUs]) => isInOrder && timeUs - atUs <= 2 * PACE_REACH_US);
  return {
    moments: [...recent, [timeUs, lengthUs] as [number, number]].slice(-MOMENTS),
    newestMmh: rateMmh,
    slices: [...slices].filter(([startS]) => ends.some((endS) => shareOf(startS, endS, periodS) > 0)),
  };
}

/** In the period that ends at `timeUs`. */
export function amountOfMm({ slices }: Gauge, timeUs: number, periodS: number): number {
  return slices.reduce((sum, [startS, mm]) => sum + mm * shareOf(startS, timeUs / 1e6, periodS), 0);
}

const sliceS = (periodS: number): number => Math.ceil(periodS / SLICES);

/** The oldest slice leaves the period gradually. */
function shareOf(startS: number, endS: number, periodS: number): number {
  if (startS > endS) return 0;
  return Math.min(1, Math.max(0, (startS + sliceS(periodS) - (endS - periodS)) / sliceS(periodS)));
}
