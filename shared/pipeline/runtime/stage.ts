import type { Observable, OperatorFunction } from 'rxjs';
import type { RadarMessage, Topic } from '../messages/topics.js';

/** A step of the pipeline, as the runner sees it. */
export interface Stage<In extends RadarMessage, Out extends RadarMessage> {
  name: string;
  inputs: Topic<In>[];
  output: Topic<Out> | null;
  /** As in `Subscriber`. */
  isResumable?: boolean;
  mayLag?: boolean;
  /** Starts work on one radar, from what its last worker saved, if one did. */
  forRadar(saved: unknown, radar: string): RadarWorker<In, Out>;
}

/** Input of one sender that waits in memory for more to arrive. It stays the same object while it does. */
export interface Held<In> {
  /** The last message that added to it. */
  filledBy: In;
  /** The last message of its sender, even if that was a repeat. */
  heardBy: In;
}

export interface RadarWorker<In, Out> {
  /**
   * Subscribed once for each message, so lasting state belongs to the worker. An `unavailable`
   * error has the message tried again; any other makes it a dead letter.
   */
  operator: OperatorFunction<In, Out>;
  /** Is told when the transport took the message that it is about to be given. */
  noteArrival?(appendedMs: number): void;
  /** JSON from which a new worker carries on, once it has recalled what is held. */
  save?: () => unknown;
  held?(): Held<In>[];
  /** Takes again a message from before the save. It is given at least those that added to what was held. */
  recall?(message: In): void;
  /** Finishes one thing that is held, or else all, without waiting for more. */
  release?(held?: Held<In>): Observable<Out>;
  /** How long the radar must be silent for `afterSilence` to have something to say. */
  silenceDueMs?(): number;
  /** How long the radar was silent before this message, by the data's own clock. */
  gapBeforeMs?(message: In): number;
  /** `atMs` is when the radar had been silent for so long. It is left out for a silence that has ended. */
  afterSilence?(silentMs: number, atMs?: number): Out[];
  /** Whether something beside its input has given `news` work to do. */
  hasNews?(): boolean;
  news?(): Out[];
}
