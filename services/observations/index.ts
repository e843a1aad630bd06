import { mergeMap } from 'rxjs';
import type { DwellProfile, Observation } from '../../shared/pipeline/messages/messages.generated.js';
import { lazily, TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { Observer } from './observer.js';

export function start(context: ServiceContext): Promise<Service> {
  return startStage(observationsStage(context.silenceMs), context);
}

/**
 * Publishes each minute's weather when a dwell of a later minute comes, or none has come for `silenceMs`, and again
 * if a later dwell changes it. What it needs of recent dwells is saved with each commit, so it holds no input.
 */
export function observationsStage(silenceMs: number): Stage<DwellProfile, Observation> {
  return {
    name: 'observations',
    inputs: [lazily(TOPICS.profiles)],
    output: TOPICS.observations,
    patience: 'long',
    forRadar(saved, radar) {
      const observer = new Observer(radar, silenceMs, saved);
      let heardMs = 0;
      return {
        operator: mergeMap((profile) => observer.see(profile, heardMs)),
        save: () => observer.save(),
        watch: {
          onArrival(_, appendedMs) {
            heardMs = appendedMs;
            return [];
          },
          isDue: ({ nowMs }) => observer.isDue(nowMs),
          onDue: ({ nowMs }) => observer.finishSilent(nowMs),
        },
      };
    },
  };
}
