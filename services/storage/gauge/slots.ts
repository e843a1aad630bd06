import type { GaugeSpan } from '../../../shared/inputs/stations/gauge-spans.js';
import { floorTo, PERIOD_US } from '../../../shared/results/amounts/amounts.js';

export const SLOT_US = PERIOD_US['10min'];
const SLOT_S = SLOT_US / 1e6;
/** An instrument that measured less of a slot, or rated less of its rain, has missed it. */
const LEAST_SHARE = 0.5;

/** What storage has summed up of a radar's ten minutes. */
export interface RadarSlot {
  timeUs: number;
  setup: number;
  isStated: boolean;
  seenS: number;
  wetS: number;
  iceS: number;
  freezingS: number;
  /** Those of the wet seconds that have a rate, and what fell in them. */
  ratedS: number;
  amountMm: number;
  drizzleS: number;
  correctionDb: number | null;
  roughRateMmh: number | null;
  dropsShare: number | null;
  temperatureC: number | null;
  noiseDb: number | null;
}

/** Both instruments in ten minutes. An amount is NaN where it was not measured. */
export interface Slot extends RadarSlot {
  radarMm: number;
  /** Whether that is only in proportion to the rain, for want of a calibration. */
  isRough: boolean;
  gaugeMm: number;
  /** The longest of the gauge's spans that reach into it. */
  spanUs: number;
}

/** A gauge's rain is taken as spread evenly over its span. */
export function slotsOf(radar: RadarSlot[], spans: GaugeSpan[]): Slot[] {
  const caught = new Map<number, { mm: number; coveredUs: number; spanUs: number }>();
  for (const { fromUs, toUs, rainMm } of spans)
    for (let timeUs = floorTo(fromUs, SLOT_US); timeUs < toUs; timeUs += SLOT_US) {
      const sharedUs = Math.min(toUs, timeUs + SLOT_US) - Math.max(fromUs, timeUs);
      const { mm = 0, coveredUs = 0, spanUs = 0 } = caught.get(timeUs) ?? {};
      caught.set(timeUs, {
        mm: mm + (rainMm * sharedUs) / (toUs - fromUs),
        coveredUs: coveredUs + sharedUs,
        spanUs: Math.max(spanUs, toUs - fromUs),
      });
    }
  return radar.map((slot) => {
    const { seenS, wetS, ratedS, amountMm, roughRateMmh } = slot;
    const { mm = 0, coveredUs = 0, spanUs = 0 } = caught.get(slot.timeUs) ?? {};
    const isRough = ratedS < LEAST_SHARE * wetS && roughRateMmh !== null;
    const rateMmh = isRough
      ? roughRateMmh
      : ratedS >= LEAST_SHARE * wetS
        ? (3600 * amountMm) / (ratedS || 1)
        : NaN;
    return {
      ...slot,
      isRough,
      radarMm: seenS >= LEAST_SHARE * SLOT_S ? ((rateMmh * wetS) / 3600) * (SLOT_S / seenS) : NaN,
      gaugeMm: coveredUs >= LEAST_SHARE * SLOT_US ? (mm * SLOT_US) / coveredUs : NaN,
      spanUs,
    };
  });
}
