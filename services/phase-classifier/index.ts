import { map } from 'rxjs';
import type { DwellProfile, DwellVelocities } from '../../shared/messaging/messages.generated.js';
import { TOPICS } from '../../shared/messaging/topics.js';
import type { Stage } from '../../shared/runtime/stage.js';
import { describeWeather } from './weather.js';
import { LayerMemory } from './layer-memory.js';

/** Turns velocities into weather: phase, the melting layer, reflectivity, drop sizes, turbulence and wind. */
export const phaseClassifierStage: Stage<DwellVelocities, DwellProfile> = {
  name: 'phase-classifier',
  inputs: [TOPICS.velocities],
  output: TOPICS.profiles,
  forRadar(saved) {
    const memory = new LayerMemory(saved);
    return { operator: map((message) => describeWeather(message, memory)), save: () => memory.save() };
  },
};
