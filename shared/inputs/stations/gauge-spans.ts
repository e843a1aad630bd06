import type { GaugeReading } from '../../pipeline/messages/messages.generated.js';
import { quantile } from '../../science/dsp/statistics.js';
import { LONGEST_PERIOD_S } from './gauge-readings.js';

/** Rain that a gauge caught between two times. What lies between spans was not measured. */
export interface GaugeSpan {
  fromUs: number;
  toUs: number;
  rainMm: number;
}

/** A step this many times the usual one has missed a reading. */
const MISSED = 1.5;
/** The steps on either side of a reading that show the gauge's pace. */
const PACE_STEPS = 5;
/** A counter loses nothing in a gap, unless a reset hides in it. */
const BRIDGED_US = 3900e6;
/** More than any rain gives: a counter that leaps so has been replaced or set. */
const CLOUDBURST = { mm: 30, mmPerHour: 300 };
/** A counter that drops by more than this and is back at the next reading has only given one wrong value. */
const GLITCH_MM = 2;
/** A weighing gauge's total wavers by less than this. */
const WAVERING_MM = 0.05;

/** From a gauge's readings, in order of time and one for each moment, to spans that do not overlap. */
export function gaugeSpans(all: readonly GaugeReading[]): GaugeSpan[] {
  const readings = withoutDips(all);
  const stepsUs = readings.map(({ timeUs }, at) => timeUs - (readings[at - 1]?.timeUs ?? NaN));
  const spans: GaugeSpan[] = [];
  readings.forEach(({ timeUs, rainMm, isCounter, periodS }, at) => {
    const near = { from: Math.max(1, at - PACE_STEPS), to: at + PACE_STEPS + 1 };
    const usualUs = quantile(stepsUs.slice(near.from, near.to), 0.5);
    const before = readings[at - 1] as GaugeReading | undefined;
    const stepUs = stepsUs[at];
    const add = (lengthUs: number, caughtMm: number): void => {
      const isPossible =
        caughtMm >= 0 && caughtMm <= CLOUDBURST.mm + (CLOUDBURST.mmPerHour * lengthUs) / 3600e6;
      if (isPossible && lengthUs <= 1e6 * LONGEST_PERIOD_S)
        spans.push({ fromUs: timeUs - lengthUs, toUs: timeUs, rainMm: caughtMm });
    };
    if (isCounter) {
      // What fell just before a reset is lost, so that step is left out, and the radar's rain with it.
      if (before?.isCounter && stepUs <= Math.max(BRIDGED_US, MISSED * usualUs))
        add(stepUs, rainMm - before.rainMm);
    } else if (periodS !== null) {
      // Of sliding sums, such as the last hour's in every row, only those count that follow on each other.
      const sinceUs = timeUs - (spans.at(-1)?.toUs ?? -Infinity);
      if (sinceUs >= 1e6 * periodS - 0.1 * Math.min(usualUs, 1e6 * periodS) || spans.length === 0)
        add(Math.min(sinceUs, 1e6 * periodS), rainMm);
    } else {
      // A logger of events writes a row for each tip, and none while it is dry.
      const others = readings.slice(near.from - 1, near.to);
      const isTip =
        rainMm > 0 &&
        others.every((other) => other.rainMm === rainMm) &&
        !isSteady(stepsUs.slice(near.from, near.to), usualUs);
      if (isTip) add(Math.min(stepUs || usualUs, BRIDGED_US), rainMm);
      else add(stepUs <= MISSED * usualUs ? stepUs : usualUs, rainMm);
    }
  });
  return spans;
}

/** Whether most rows come by a clock. */
function isSteady(stepsUs: number[], usualUs: number): boolean {
  return stepsUs.filter((stepUs) => Math.abs(stepUs - usualUs) <= 0.02 * usualUs).length > stepsUs.length / 2;
}

function withoutDips(readings: readonly GaugeReading[]): GaugeReading[] {
  const kept: GaugeReading[] = [];
  readings.forEach((reading, at) => {
    const last = kept.at(-1);
    const dropMm = reading.isCounter && last?.isCounter ? last.rainMm - reading.rainMm : 0;
    if (!last || dropMm <= 0) kept.push(reading);
    else if (dropMm < WAVERING_MM) kept.push({ ...reading, rainMm: last.rainMm });
    else if (!(dropMm > GLITCH_MM && readings[at + 1]?.rainMm >= last.rainMm)) kept.push(reading);
  });
  return kept;
}
