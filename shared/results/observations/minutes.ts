import type { Observation, PrecipitationKind } from '../../pipeline/messages/messages.generated.js';
import { maximum, sum } from '../../science/dsp/statistics.js';
import { gammaShape, massSdMm } from '../../science/physics/drop-sizes.js';
import { floorTo } from '../amounts/amounts.js';
import { isBlind, oncePerTime, standsForUs } from '../amounts/surface-samples.js';
import { published } from '../gates/gate-fields.js';
import { codesOf, type Intensity, NOT_OBSERVED } from './codes.js';
import { kindOfMinute } from './naming.js';
import type { Part, Sighting } from './sightings.js';

export const MINUTE_US = 60e6;

/** An observation without its radar and place. */
export type Minute = Omit<Observation, 'radar' | 'latitudeDeg' | 'longitudeDeg' | 'altitudeM'> & {
  precipitation: PrecipitationKind;
  intensity: Intensity | null;
};

/**
 * One radar's observations, for each minute from `fromUs` up to `toUs` that has some part of a dwell. The dwells may
 * come in any order. Each stands for the same time as in the amounts, so the minutes add up to those.
 */
export function minutesOf(sightings: Sighting[], fromUs = -Infinity, toUs = Infinity): Minute[] {
  const parts = partsByMinute(oncePerTime(sightings));
  const seenIn = (timeUs: number): Part[] =>
    (parts.get(timeUs) ?? []).filter(({ sighting }) => !isBlind(sighting));
  const begunIn = (timeUs: number): Part[] =>
    seenIn(timeUs).filter(({ sighting }) => sighting.timeUs >= timeUs);
  return [...parts]
    .filter(([timeUs]) => timeUs >= fromUs && timeUs < toUs)
    .map(([timeUs, all]) => {
      const own = seenIn(timeUs);
      const [before, after] = [timeUs - MINUTE_US, timeUs + MINUTE_US];
      const witnesses = new Map(
        [...begunIn(before), ...own, ...begunIn(after)].map((part) => [part.sighting, part]),
      );
      const precipitation =
        own.length === 0
          ? 'undetermined'
          : kindOfMinute({
              own,
              earlier: [seenIn(before), seenIn(before - MINUTE_US)],
              witnesses: [...witnesses.values()],
            });
      const rates = ratesOf(own, precipitation);
      const scale = all[all.length - 1].sighting.intensityLimits;
      return {
        timeUs,
        precipitation,
        ...(own.length === 0 ? NOT_OBSERVED : codesOf(precipitation, rates.rateMmh ?? NaN, scale)),
        ...rates,
        ...amountOf(own),
        meltingLayerM: published(meanOf(all, (each) => each.meltingLayerM)),
        temperatureC: published(meanOf(all, (each) => each.temperatureC)),
        roadTemperatureC: published(meanOf(all, (each) => each.roadTemperatureC)),
        ...dropsOf(/^(freezing_)?(rain|drizzle)$/.test(precipitation) ? own : []),
      };
    });
}

/** In order of time. A lone record stands for no time, and still has its minute. */
function partsByMinute(inOrder: Sighting[]): Map<number, Part[]> {
  const minutes = new Map<number, Part[]>();
  inOrder.forEach((sighting, index) => {
    const standsUs = standsForUs(inOrder, index);
    const [startUs, endUs] = [sighting.timeUs, sighting.timeUs + standsUs];
    for (let atUs = floorTo(startUs, MINUTE_US); atUs < Math.max(endUs, startUs + 1); atUs += MINUTE_US) {
      const withinUs = Math.min(endUs, atUs + MINUTE_US) - Math.max(startUs, atUs);
      const parts = minutes.get(atUs) ?? [];
      minutes.set(atUs, parts);
      parts.push({ sighting, seconds: withinUs / 1e6, standsS: standsUs / 1e6 });
    }
  });
  return minutes;
}

const secondsOf = (parts: Part[]): number => sum(parts.map(({ seconds }) => seconds));
const isUnrated = ({ sighting }: Part): boolean => sighting.rateMmh === null;

/** Weighted by time, over the dwells that have a value. NaN if none has. */
function meanOf(parts: Part[], valueOf: (sighting: Sighting) => number | null): number {
  const known = parts.filter(({ sighting }) => valueOf(sighting) !== null);
  const weights = known.map(({ seconds }) => seconds || Number.EPSILON);
  return sum(known.map(({ sighting }, at) => weights[at] * Number(valueOf(sighting)))) / sum(weights);
}

function ratesOf(own: Part[], precipitation: PrecipitationKind): Pick<Minute, 'rateMmh' | 'peakRateMmh'> {
  if (precipitation === 'none') return { rateMmh: 0, peakRateMmh: 0 };
  const rated = own.filter((part) => !isUnrated(part) && part.sighting.precipitation !== 'none');
  // The dry part of a minute must not make a rate of what fell unmeasured.
  if (rated.length === 0 || secondsOf(own.filter(isUnrated)) > secondsOf(rated))
    return { rateMmh: null, peakRateMmh: null };
  return {
    rateMmh: published(meanOf(own, (each) => each.rateMmh)),
    peakRateMmh: maximum(rated.map(({ sighting }) => Number(sighting.rateMmh))),
  };
}

function amountOf(own: Part[]): Pick<Minute, 'amountMm' | 'measuredShare' | 'unratedShare'> {
  const unratedS = secondsOf(own.filter(isUnrated));
  const measuredS = secondsOf(own.filter((part) => !isUnrated(part)));
  const amountMm = sum(own.map(({ sighting, seconds }) => ((sighting.rateMmh ?? 0) * seconds) / 3600));
  return {
    // Twice the digits of a period's amount, so that no sum of minutes shows their rounding.
    amountMm: amountMm === 0 && (measuredS === 0 || unratedS > 0) ? null : Number(amountMm.toPrecision(12)),
    measuredShare: Number(published(measuredS / 60)),
    unratedShare: Number(published(unratedS / 60)),
  };
}

/**
 * The moments of the sum of the dwells' distributions. Each dwell's spectrum was freed of its own air motion,
 * which would smear a mean of the spectra. Without a calibration the dwells count alike.
 */
function dropsOf(own: Part[]): Pick<Minute, 'meanDiameterMm' | 'waterContentGm3' | 'shapeMu'> {
  const sized = own.filter(({ sighting }) => sighting.meanDiameterMm !== null);
  const hasWater = sized.length > 0 && sized.every(({ sighting }) => Number(sighting.waterContentGm3) > 0);
  const massOf = (each: Sighting): number => (hasWater ? Number(each.waterContentGm3) : 1);
  const byMass = (valueOf: (meanMm: number, shapeMu: number) => number): number =>
    meanOf(sized, (each) => massOf(each) * valueOf(Number(each.meanDiameterMm), each.shapeMu ?? NaN)) /
    meanOf(sized, massOf);
  const meanMm = byMass((mm) => mm);
  const sdMm = Math.sqrt(byMass((mm, mu) => massSdMm(mm, mu) ** 2 + (mm - meanMm) ** 2));
  const waterGm3 = meanOf(own, (each) => (each.precipitation === 'none' ? 0 : each.waterContentGm3));
  return {
    meanDiameterMm: published(meanMm),
    waterContentGm3: hasWater ? published(waterGm3) : null,
    shapeMu: published(gammaShape(meanMm, sdMm)),
  };
}
