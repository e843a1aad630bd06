import { GorelikError } from '../../system/errors.js';
import { surfaceOf } from '../gates/band.js';
import { published } from '../gates/gate-fields.js';
import { isEnoughOfScan } from '../scans/scans.js';
import { isBlind, typicalSector } from '../scans/site-weather.js';
import type { Dwell, DwellProfile, SurfaceWeather } from '../../pipeline/messages/messages.generated.js';
import { RECORDS_STREAM } from '../../inputs/radar/reading.js';
import {
  AMOUNT_PERIODS,
  type AmountPeriod,
  type AmountRow,
  amountRows,
  ceilTo,
  PERIOD_US,
  type Tally,
} from './amounts.js';

// From the present weather of single dwells to the time that each stands for.

export interface Moment {
  timeUs: number;
  /** 0 for an instrument's record, which does not say how long it took. */
  lengthUs: number;
}

export { isBlind };

export type SurfaceSample = Moment &
  SurfaceWeather & {
    /** Of one that tells only of its own direction. `oncePerTime` makes one sample of a scan's. */
    sector?: { stream: string; index: number; count: number } | undefined;
  };

/** Dwells further apart than this say nothing of each other. */
export const PACE_REACH_US = 300e6;
/** No dwell stands for more. */
export const MAX_STANDS_US = 600e6;
/** The steps on either side of a dwell that show the radar's pace. */
const PACE_STEPS = 3;
/** A step this many times the usual one has missed a dwell. */
const MISSED = 1.5;
/** With a single step to go by, only the pace of an instrument is believed. */
const MAX_LONE_STEP_US = 90e6;

export function lengthOfDwellUs(
  dwell: Pick<Dwell, 'stream' | 'pulseSpan'> & { settings: { prfHz: number } },
): number {
  return dwell.stream === RECORDS_STREAM ? 0 : Math.round((1e6 * dwell.pulseSpan) / dwell.settings.prfHz);
}

export function sampleOf(profile: DwellProfile): SurfaceSample {
  const surface = surfaceOf(profile);
  const { stream, sector } = profile.dwell;
  return {
    timeUs: profile.dwell.timeUs,
    lengthUs: lengthOfDwellUs(profile.dwell),
    ...surface,
    rateMmh: published(surface.rateMmh),
    ...(sector && { sector: { stream, index: sector.index, count: sector.count } }),
  };
}

/**
 * The weather at the radar, in order of time. A scan's sectors become one sample, whatever their order and repeats.
 * Of two dwells or scans with one time the later in the list counts.
 */
export function oncePerTime<Sample extends SurfaceSample>(samples: Sample[]): Sample[] {
  const results = new Map<string, Sample[]>();
  for (const sample of samples) {
    const { timeUs, lengthUs, sector } = sample;
    const key = sector ? `${timeUs} ${lengthUs} ${sector.count} ${sector.stream}` : String(timeUs);
    const sectors = results.get(key) ?? [];
    sectors[sector?.index ?? 0] = sample;
    results.delete(key);
    results.set(key, sectors);
  }
  const byTime = new Map<number, Sample>();
  for (const sectors of [...results.values()].map((sparse) => sparse.filter(Boolean))) {
    const [{ timeUs, sector }] = sectors;
    if (!sector) byTime.set(timeUs, sectors[0]);
    else if (isEnoughOfScan(sectors.length, sector.count))
      byTime.set(timeUs, { ...typicalSector(sectors), sector: undefined });
  }
  return [...byTime.values()].sort((a, b) => a.timeUs - b.timeUs);
}

/**
 * A dwell stands until the next one, as long as that keeps the radar's pace: records come every 10 or 60 s, and
 * a radar may pulse for part of each minute. Before an outage it stands for one usual step. `moments` are in order.
 */
export function standsForUs(moments: Moment[], index: number): number {
  const { timeUs, lengthUs } = moments[index];
  const near = moments
    .slice(Math.max(0, index - PACE_STEPS), index + PACE_STEPS + 1)
    .filter((other) => Math.abs(other.timeUs - timeUs) <= PACE_REACH_US);
  const steps = near
    .slice(1)
    .map((other, at) => other.timeUs - near[at].timeUs)
    .sort((a, b) => a - b);
  const isPaceKnown = steps.length > 1 || (lengthUs === 0 && steps[0] <= MAX_LONE_STEP_US);
  const usualUs = Math.max(lengthUs, isPaceKnown ? steps[(steps.length - 1) >> 1] : 0);
  const stepUs = (moments.at(index + 1)?.timeUs ?? Infinity) - timeUs;
  const keepsPace = stepUs <= Math.min(MISSED * usualUs, PACE_REACH_US);
  // A radar that pulses all the time has measured nothing after its last pulse.
  const hasPauses = near.every((other) => MISSED * other.lengthUs < usualUs);
  // A guess must not reach into the next period, which would then seem to have been seen.
  const guessedUs = hasPauses ? Math.min(usualUs, ceilTo(timeUs + 1, PERIOD_US['10min']) - timeUs) : 0;
  return Math.min(keepsPace ? stepUs : Math.max(lengthUs, guessedUs), stepUs, MAX_STANDS_US);
}

/** In any order. No moment is counted twice. */
export function talliesOf(samples: SurfaceSample[]): Tally[] {
  const inOrder = oncePerTime(samples);
  return inOrder.flatMap((sample, index) => {
    const { timeUs, precipitation: kind, rateMmh } = sample;
    const standsUs = standsForUs(inOrder, index);
    if (standsUs === 0 || isBlind(sample)) return [];
    const seconds = standsUs / 1e6;
    return {
      fromUs: timeUs,
      toUs: timeUs + standsUs,
      kind,
      seconds,
      ratedSeconds: rateMmh === null ? 0 : seconds,
      amountMm: ((rateMmh ?? 0) * seconds) / 3600,
    };
  });
}

/**
 * The amounts of precipitation in each period, radar after radar, from the first dwell to the last.
 * The profiles may come in any order, and one that is repeated counts once.
 */
export async function precipitationAmounts(
  profiles: AsyncIterable<DwellProfile> | Iterable<DwellProfile>,
  period: AmountPeriod,
): Promise<AmountRow[]> {
  if (!AMOUNT_PERIODS.includes(period))
    throw new GorelikError('bad_argument', `the period must be one of ${AMOUNT_PERIODS.join(', ')}`);
  const radars = new Map<string, SurfaceSample[]>();
  for await (const profile of profiles) {
    const samples = radars.get(profile.dwell.radar) ?? [];
    radars.set(profile.dwell.radar, samples);
    samples.push(sampleOf(profile));
  }
  return [...radars].flatMap(([radar, samples]) => {
    const tallies = talliesOf(samples);
    const firstUs = samples.reduce((first, { timeUs }) => Math.min(first, timeUs), Infinity);
    const endUs = samples.reduce((end, { timeUs }) => Math.max(end, timeUs + 1), tallies.at(-1)?.toUs ?? 0);
    return [...amountRows(radar, tallies, period, [firstUs, endUs])];
  });
}
