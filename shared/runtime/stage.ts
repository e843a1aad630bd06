import type { Observable, OperatorFunction } from 'rxjs';
import type { RadarMessage, Topic } from '../messaging/topics.js';

/** A step of the pipeline, as the runner sees it. */
export interface Stage<In extends RadarMessage, Out extends RadarMessage> {
  name: string;
  inputs: Topic<In>[];
  output: Topic<Out> | null;
  /** As in `Subscriber`. */
  isResumable?: boolean;
  /** Starts work on one radar, from what its last worker saved, if one did. */
  forRadar(saved: unknown, radar: string): RadarWorker<In, Out>;
}

export interface RadarWorker<In, Out> {
  /**
   * Subscribed once for each message, so lasting state belongs to the worker. An `unavailable`
   * error has the message tried again; any other makes it a dead letter.
   */
  operator: OperatorFunction<In, Out>;
  /** JSON from which a new worker carries on, given the messages from `oldestHeld` onward. */
  save?: () => unknown;
  /** The oldest message that is still waiting in memory for more to arrive. */
  oldestHeld?(): In | null;
  /** Whether the message that it was last given added to what is held. Without this, all are taken to. */
  isNeeded?(message: In): boolean;
  /** Finishes what is held, without waiting for more. */
  release?(): Observable<Out>;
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
