import { from, mergeMap } from 'rxjs';
import type { DwellProfile, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { lazily, TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Quiet, Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { RadarWinds } from './radar-winds.js';

export function start(context: ServiceContext): Promise<Service> {
  return startStage(windStage(context.silenceMs), context);
}

/**
 * Gathers a scan's sectors, or a cycle of stepped beams, and gives the wind by height. A cycle is given when the
 * next begins, or else after `silenceMs`.
 */
export function windStage(silenceMs = Infinity): Stage<DwellProfile, WindProfile> {
  return {
    name: 'wind',
    inputs: [lazily(TOPICS.profiles)],
    output: TOPICS.winds,
    patience: 'long',
    forRadar(saved) {
      const winds = new RadarWinds(saved);
      let heardMs = 0;
      const stopped = ({ nowMs, watchedMs }: Quiet) =>
        watchedMs >= silenceMs ? winds.stopped(nowMs, silenceMs) : [];
      return {
        operator: mergeMap((profile) => winds.add(profile, heardMs)),
        save: () => winds.save(),
        holder: { held: () => [], recall: () => undefined, release: () => from(winds.finish()) },
        watch: {
          onArrival(_, appendedMs) {
            heardMs = appendedMs;
            return [];
          },
          isDue: (quiet) => stopped(quiet).length > 0,
          onDue: (quiet) => winds.finish(stopped(quiet)),
        },
      };
    },
  };
}
