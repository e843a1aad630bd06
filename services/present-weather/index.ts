import { sampleOf } from '../../shared/amounts/surface-samples.js';
import { published } from '../../shared/gate-values/gate-fields.js';
import type { DwellProfile, PresentWeather } from '../../shared/messaging/messages.generated.js';
import type { Step } from '../../shared/runtime/step.js';
import { stationOf } from '../../shared/stations/readings.js';

/** The weather at the radar as one flat record, for programs that want nothing else. */
export const step: Step<DwellProfile, PresentWeather> = (profile) => {
  const { dwell, weather } = profile;
  const { timeUs, lengthUs, precipitation, weatherCode, rateMmh } = sampleOf(profile);
  return {
    radar: dwell.radar,
    timeUs,
    lengthS: lengthUs > 0 ? lengthUs / 1e6 : null,
    latitudeDeg: dwell.settings.latitudeDeg,
    longitudeDeg: dwell.settings.longitudeDeg,
    altitudeM: dwell.settings.altitudeM,
    precipitation,
    weatherCode,
    rateMmh,
    meltingLayerM: published(weather.meltingLayer?.centreM),
    meltingLayerSdM: published(weather.meltingLayer?.sdM),
    temperatureC: published(stationOf(dwell)?.temperatureC),
  };
};
