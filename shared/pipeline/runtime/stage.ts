import { EMPTY, type Observable, of, type OperatorFunction } from 'rxjs';
import type { RadarMessage, Topic } from '../messages/topics.js';
import type { Patience } from '../transport.js';

/** A step of the pipeline, as the runner sees it. */
export interface Stage<In extends RadarMessage, Out extends RadarMessage> {
  name: string;
  inputs: Topic<In>[];
  output: Topic<Out> | null;
  /** As in `Subscriber`. */
  isResumable?: boolean;
  mayLag?: boolean;
  patience?: Patience | undefined;
  /** Starts work on one radar, from what its last worker saved, if one did. Each input has its own workers. */
  forRadar(saved: unknown, radar: string, topic?: string): RadarWorker<In, Out>;
}

export interface RadarWorker<In, Out> {
  /**
   * Subscribed once for each message, so lasting state belongs to the worker. An `unavailable`
   * error has the message tried again; any other makes it a dead letter.
   */
  operator: OperatorFunction<In, Out>;
  /** JSON from which a new worker carries on, once it has recalled what is held. */
  save?: () => unknown;
  holder?: Holder<In, Out>;
  watch?: Watch<In, Out>;
}

/** Of a stage that gathers several messages into one result. It must have `save` too. */
export interface Holder<In, Out> {
  held(): Held<In>[];
  /** Takes again a message from before the save. It is given at least those that added to what was held. */
  recall(message: In): void;
  /** Finishes one thing that is held, or else all, without waiting for more. */
  release(held?: Held<In>): Observable<Out>;
}

/** Input of one sender that waits in memory for more to arrive. It stays the same object while it does. */
export interface Held<In> {
  /** The last message that added to it. */
  filledBy: In;
  /** The last message of its sender, even if that was a repeat. */
  heardBy: In;
}

/** Of a stage that also has things to say between messages, as when a radar falls silent. */
export interface Watch<In, Out> {
  /** Before the operator has a message. The transport took it at `appendedMs`, and the last `sinceMs` earlier. */
  onArrival(message: In, appendedMs: number, sinceMs: number | null): Out[];
  isDue(quiet: Quiet): boolean;
  onDue(quiet: Quiet): Out[];
}

/** The time since a radar's last message. */
export interface Quiet {
  nowMs: number;
  /** Null if it has never been heard. */
  silentMs: number | null;
  /** A new reader may follow an outage, so no silence counts that is longer than this. */
  watchedMs: number;
}

/** Gives a worker one message. Its results join `results` as they come, so an error leaves the earlier ones there. */
export function resultsOf<In, Out>(worker: RadarWorker<In, Out>, message: In, results: Out[] = []) {
  return collect(of(message).pipe(worker.operator), results);
}

/** The same for one thing that the worker holds, or else for all. */
export function releasedBy<In, Out>(worker: RadarWorker<In, Out>, held?: Held<In>, results: Out[] = []) {
  return collect(worker.holder?.release(held) ?? EMPTY, results);
}

async function collect<Out>(source: Observable<Out>, results: Out[]): Promise<Out[]> {
  await source.forEach((result) => results.push(result));
  return results;
}
