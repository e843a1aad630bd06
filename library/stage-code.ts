import type { RadarMessage } from '../shared/pipeline/messages/topics.js';
import type { StageEntry } from '../shared/pipeline/stages.js';
import type { Service, ServiceContext } from '../shared/pipeline/runtime/service.js';
import type { Step } from '../shared/pipeline/runtime/step.js';

/** What a stage's folder exports: a step or, if it needs more than that, its own way to start. */
export type StageCode =
  { step: Step<RadarMessage, RadarMessage> } | { start: (context: ServiceContext) => Promise<Service> };

export async function loadStage({ name }: StageEntry): Promise<StageCode> {
  const code = (await import(/* @vite-ignore */ `../services/${name}/index.js`)) as object;
  if ('step' in code || 'start' in code) return code as StageCode;
  throw new Error(`services/${name}/index.ts must export step or start`);
}
