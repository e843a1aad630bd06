import { passingOn, rememberedMessage, remembering } from '../messages/encoded.js';
import type { RadarMessage } from '../messages/topics.js';
import type { Service, ServiceContext } from './service.js';
import type { Stage } from './stage.js';
import { StageReader } from './stage-reader.js';

/**
 * Gives a stage its consuming, producing, committing, dead letters and metrics. `readAhead` may be shown
 * several messages that the stage is about to be given, and must not fail.
 */
export async function startStage<In extends RadarMessage, Out extends RadarMessage>(
  stage: Stage<In, Out>,
  context: ServiceContext,
  readAhead?: (messages: In[]) => Promise<void>,
): Promise<Service> {
  const topics = stage.inputs.map(({ name }) => name);
  for (const topic of topics) context.metrics.consumed.inc({ service: stage.name, topic }, 0);
  // Prometheus shows no increase for the event that creates a counter, so each starts at 0.
  for (const code of ['bad_message', 'bad_block', 'unknown_schema', 'too_large', 'internal'])
    context.metrics.deadLetters.inc({ service: stage.name, code }, 0);
  const encoding = context.transport.isInProcess ? remembering : passingOn;
  const own = stage.output ? { ...stage, output: encoding(stage.output) } : stage;
  const subscription = await context.transport.subscribe({
    group: stage.name,
    topics,
    isResumable: stage.isResumable ?? false,
    mayLag: stage.mayLag ?? false,
    patience: stage.patience,
    ...(readAhead && {
      readAhead: (_, records) =>
        readAhead(records.flatMap(({ value }) => (rememberedMessage(value) as In | undefined) ?? [])),
    }),
    reportLag: (lag) => {
      context.metrics.watchLag(stage.name, lag);
    },
    open: (topic, partition, committed, outlet) =>
      new StageReader(
        own,
        { topic: remembering(stage.inputs[topics.indexOf(topic)]), partition },
        committed ?? context.firstCommit ?? null,
        context,
        outlet,
      ),
    crashed: (error) => {
      context.crashed(stage.name, error);
    },
  });
  return { name: stage.name, isReady: () => subscription.isReady(), stop: () => subscription.stop() };
}
