import { map } from 'rxjs';
import { type RadarMessage, TOPICS } from '../messages/topics.js';
import type { StageEntry } from '../stages.js';
import type { Stage } from './stage.js';
import { startStep, type Step } from './step.js';

/** A step between the two topics of its line in the pipeline. */
export function stageOfStep(
  { name, reads, writes }: StageEntry,
  step: Step<RadarMessage, RadarMessage>,
): Stage<RadarMessage, RadarMessage> {
  return {
    name,
    inputs: [TOPICS[reads]],
    output: TOPICS[writes],
    // Every dwell passes this topic. What is fetched from it together stays together in all later stages.
    patience: reads === 'spectra' ? 'brief' : undefined,
    forRadar(saved) {
      const { run, ...memory } = startStep(step, saved);
      return { operator: map((message) => run(message)), ...memory };
    },
  };
}
