import type { DwellProfile, Observation } from '../../shared/pipeline/messages/messages.generated.js';
import type { Step } from '../../shared/pipeline/runtime/step.js';
import { floorTo } from '../../shared/results/amounts/amounts.js';
import { sampleOf } from '../../shared/results/amounts/surface-samples.js';

/** Each dwell revises its minute to its own weather. */
export const step: Step<DwellProfile, Observation> = (profile) => {
  const { radar, settings } = profile.dwell;
  const { timeUs, precipitation, weatherCode, rateMmh } = sampleOf(profile);
  return {
    radar,
    timeUs: floorTo(timeUs, 60e6),
    latitudeDeg: settings.latitudeDeg,
    longitudeDeg: settings.longitudeDeg,
    altitudeM: settings.altitudeM,
    precipitation,
    weatherCode,
    metar: null,
    intensity: null,
    rateMmh,
    peakRateMmh: rateMmh,
    amountMm: null,
    measuredShare: 0,
    meltingLayerM: null,
    temperatureC: null,
    roadTemperatureC: null,
    meanDiameterMm: null,
    waterContentGm3: null,
  };
};
