import type { z } from 'zod';
import type { RadarControl } from '../../shared/pipeline/messages/messages.generated.js';
import type { Topic } from '../../shared/pipeline/messages/topics.js';
import type { Names } from './names.js';

/** Payloads by topic, in the order in which to send them. An empty one removes what is retained. */
export type Retained = Record<string, string>;

/**
 * How one topic of the pipeline shows on the broker. Two feeds share no MQTT topic, because Kafka may give one
 * radar's observations and its alerts to different replicas.
 */
export interface Feed<Message extends { radar: string; timeUs: number }, State> {
  topic: Topic<Message>;
  /** What is kept of a radar with each commit. */
  stateSchema: z.ZodType<State>;
  /** `state` is null before the first message that counts, and stays so if this one does not. */
  next(state: State | null, message: Message, appendedMs: number): State | null;
  show(state: State, names: Names, control: RadarControl, nowMs: number): Retained;
  /** Every topic that `show` could name. */
  topicsOf(names: Names): string[];
}
