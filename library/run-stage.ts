import { radarOf, type RadarMessage } from '../shared/pipeline/messages/topics.js';
import { type RadarWorker, releasedBy, resultsOf, type Stage } from '../shared/pipeline/runtime/stage.js';

/** A service's own stage, with no transport: each radar has a worker, and gives up what it holds at the end. */
export class StageRun<In extends RadarMessage, Out extends RadarMessage> {
  private readonly workers = new Map<string, RadarWorker<In, Out>>();

  constructor(private readonly stage: Stage<In, Out>) {}

  /** The results that this message completes. */
  take(message: In): Promise<Out[]> {
    const radar = radarOf(message);
    const worker = this.workers.get(radar) ?? this.stage.forRadar(null, radar);
    this.workers.set(radar, worker);
    return resultsOf(worker, message);
  }

  async *finish(): AsyncGenerator<Out, void> {
    for (const worker of this.workers.values()) yield* await releasedBy(worker);
  }
}
