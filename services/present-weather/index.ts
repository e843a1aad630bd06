import { sampleOf } from '../../shared/results/amounts/surface-samples.js';
import { published } from '../../shared/results/gates/gate-fields.js';
import type { DwellProfile, PresentWeather } from '../../shared/pipeline/messages/messages.generated.js';
import type { Step } from '../../shared/pipeline/runtime/step.js';
import { stationOf } from '../../shared/inputs/stations/readings.js';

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
