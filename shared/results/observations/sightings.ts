import { roadTemperatureOf, stationOf } from '../../inputs/stations/readings.js';
import type { DwellProfile } from '../../pipeline/messages/messages.generated.js';
import { sampleOf, type SurfaceSample } from '../amounts/surface-samples.js';
import { published } from '../gates/gate-fields.js';

/** All that an observation needs of one dwell. The numbers are as published, so the database gives the same. */
export type Sighting = SurfaceSample & {
  intensityLimits: string | null;
  meltingLayerM: number | null;
  temperatureC: number | null;
  roadTemperatureC: number | null;
  meanDiameterMm: number | null;
  waterContentGm3: number | null;
  shapeMu: number | null;
};

/** One dwell's drops are uncertain by several per cent, and every digit is stored. */
const roughly = (value: number | null | undefined): number | null =>
  typeof value === 'number' ? published(Number(value.toPrecision(3))) : null;

export function sightingOf(profile: DwellProfile): Sighting {
  const { dwell, weather } = profile;
  return {
    ...sampleOf(profile),
    intensityLimits: dwell.settings.intensityLimits ?? null,
    meltingLayerM: published(weather.meltingLayer?.centreM),
    temperatureC: published(stationOf(dwell)?.temperatureC),
    roadTemperatureC: published(roadTemperatureOf(dwell)),
    meanDiameterMm: roughly(weather.surfaceDrops?.meanDiameterMm),
    waterContentGm3: roughly(weather.surfaceDrops?.waterContentGm3),
    shapeMu: roughly(weather.surfaceDrops?.shapeMu),
  };
}

/** A dwell's part of one minute. */
export interface Part {
  sighting: Sighting;
  seconds: number;
  /** All the time that the dwell stands for, in this minute and in others. */
  standsS: number;
}
