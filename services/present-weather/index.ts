import { mergeMap } from 'rxjs';
import { sampleOf } from '../../shared/results/amounts/surface-samples.js';
import { published } from '../../shared/results/gates/gate-fields.js';
import { ScanGatherer } from '../../shared/results/scans/scans.js';
import { typicalSector } from '../../shared/results/scans/site-weather.js';
import type {
  DwellProfile,
  PresentWeather,
  SurfaceWeather,
} from '../../shared/pipeline/messages/messages.generated.js';
import { lazily, TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { stationOf } from '../../shared/inputs/stations/readings.js';

export const start = (context: ServiceContext): Promise<Service> => startStage(presentWeatherStage, context);

/** The weather at the radar as one flat record for each dwell or scan, for programs that want nothing else. */
export const presentWeatherStage: Stage<DwellProfile, PresentWeather> = {
  name: 'present-weather',
  inputs: [lazily(TOPICS.profiles)],
  output: TOPICS.weather,
  patience: 'long',
  forRadar(saved) {
    const scans = new ScanGatherer<ReturnType<typeof recordOf>>(saved);
    return {
      operator: mergeMap((profile) =>
        scans.add(profile.dwell, recordOf(profile)).map(({ items }) => typicalSector(items)),
      ),
      save: () => scans.save(),
    };
  },
};

function recordOf(profile: DwellProfile): PresentWeather & SurfaceWeather {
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
}
