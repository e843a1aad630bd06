import { z } from 'zod';
import {
  PACE_REACH_US,
  standsForUs,
  type SurfaceSample,
} from '../../shared/results/amounts/surface-samples.js';

// The amount that has fallen in the last while, kept small enough to be saved with each commit.

const slicesSchema = z.array(z.tuple([z.number(), z.number()]));
type Slices = z.infer<typeof slicesSchema>;

export const recentAmountSchema = z.object({
  /** The last few dwells, as time and length. The newest is counted once the next shows how long it stood. */
  moments: z.array(z.tuple([z.number(), z.number()])),
  /** Null where the rate is not known. */
  newestMmh: z.number().nullable(),
  /** Slices of the period, each as its start in seconds and its millimetres. Dry ones are left out. */
  slices: slicesSchema,
  /** The same, with the seconds of each in which nothing or no rate was measured. */
  unknown: slicesSchema.default([]),
});
export type RecentAmount = z.infer<typeof recentAmountSchema>;

const SLICES = 24;
const MOMENTS = 4;

export function withSample(
  amount: RecentAmount | undefined,
  sample: SurfaceSample,
  rateMmh: number | null,
  periodS: number,
): RecentAmount {
  const { timeUs, lengthUs } = sample;
  const before = amount?.moments ?? [];
  const [slices, unknown] = [new Map(amount?.slices), new Map(amount?.unknown)];
  const add = (to: Map<number, number>, atS: number, value: number): void => {
    const startS = Math.floor(atS / sliceS(periodS)) * sliceS(periodS);
    to.set(startS, Number(((to.get(startS) ?? 0) + value).toPrecision(7)));
  };
  const isInOrder = timeUs > (before.at(-1)?.[0] ?? Infinity);
  const endS = timeUs / 1e6;
  if (amount) {
    const moments = before.map(([atUs, forUs]) => ({ timeUs: atUs, lengthUs: forUs }));
    const standsUs = standsForUs(isInOrder ? [...moments, sample] : moments, moments.length - 1);
    const lastUs = moments[moments.length - 1].timeUs;
    if (amount.newestMmh) add(slices, (lastUs + standsUs / 2) / 1e6, (amount.newestMmh * standsUs) / 3600e6);
    // A clock that is set back takes as much out of the period as an outage of that length.
    const missedUs = Math.abs(timeUs - lastUs) - (isInOrder && amount.newestMmh !== null ? standsUs : 0);
    for (let leftS = Math.min(periodS, missedUs / 1e6); leftS > 0; leftS -= sliceS(periodS))
      add(unknown, endS - leftS, Math.min(leftS, sliceS(periodS)));
  }
  const recent = before.filter(([atUs]) => isInOrder && timeUs - atUs <= 2 * PACE_REACH_US);
  const inPeriod = (all: Map<number, number>): Slices =>
    [...all].filter(([startS]) => shareOf(startS, endS, periodS) > 0);
  return {
    moments: [...recent, [timeUs, lengthUs] as [number, number]].slice(-MOMENTS),
    newestMmh: rateMmh,
    slices: inPeriod(slices),
    unknown: inPeriod(unknown),
  };
}

/** Of the period that ends at `timeUs`: what has been measured, and the share of it in which nothing could be. */
export function totalOf(
  amount: RecentAmount,
  timeUs: number,
  periodS: number,
): { amountMm: number; unknownShare: number } {
  const sumOf = (slices: Slices): number =>
    slices.reduce((sum, [startS, value]) => sum + value * shareOf(startS, timeUs / 1e6, periodS), 0);
  return { amountMm: sumOf(amount.slices), unknownShare: sumOf(amount.unknown) / periodS };
}

const sliceS = (periodS: number): number => Math.ceil(periodS / SLICES);

/** The oldest slice leaves the period gradually. */
function shareOf(startS: number, endS: number, periodS: number): number {
  if (startS > endS) return 0;
  return Math.min(1, Math.max(0, (startS + sliceS(periodS) - (endS - periodS)) / sliceS(periodS)));
}
