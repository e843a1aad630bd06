import { ignoreElements } from 'rxjs';
import type { DwellProfile, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';

export function start(context: ServiceContext): Promise<Service> {
  return startStage(windStage(), context);
}

/** The topic's place in the pipeline. It gives no winds yet. */
export function windStage(): Stage<DwellProfile, WindProfile> {
  return {
    name: 'wind',
    inputs: [TOPICS.profiles],
    output: TOPICS.winds,
    forRadar: () => ({ operator: ignoreElements() }),
  };
}
