import type { DwellProfile, DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { roundWeather } from '../../shared/pipeline/messages/rounding.js';
import type { RememberingStep } from '../../shared/pipeline/runtime/step.js';
import { LayerMemory } from './layer-memory.js';
import { describeWeather } from './weather.js';

/** Turns velocities into weather: phase, the melting layer, reflectivity, drop sizes, turbulence and wind. */
export const step: RememberingStep<DwellVelocities, DwellProfile> = {
  forRadar(saved) {
    const memory = new LayerMemory(saved);
    return { run: (message) => roundWeather(describeWeather(message, memory)), save: () => memory.save() };
  },
};
