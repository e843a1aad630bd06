import { GorelikError, messageOf } from '../../system/errors.js';
import { LIMITS } from '../../system/limits.js';
import { type RadarMessage, radarOf, type Topic, TOPICS } from '../messages/topics.js';
import type { Commit, IncomingRecord, OutgoingRecord, Outlet, PartitionReader } from '../transport.js';
import { ClockSteps } from '../../system/clock-steps.js';
import { packProgress, unpackProgress } from './progress.js';
import type { ServiceContext } from './service.js';
import {
  type Held,
  type Quiet,
  type RadarWorker,
  releasedBy,
  resultsOf,
  type Stage,
  type Watch,
} from './stage.js';

/** A bound on memory, for senders that make up names. */
const MAX_IDLE_RADARS = 10_000;
const DEAD_LETTER_BYTES = LIMITS.messageBytes / 2;
const DEAD_LETTER_KEY_BYTES = 1024;
const READ_BY_PEOPLE = [TOPICS.alerts.name, TOPICS.deadLetters.name];

interface Radar<In, Out> {
  worker: RadarWorker<In, Out>;
  /** After a restart, its messages from this offset on are needed again. */
  replayFrom: number;
  heardMs: number | null;
}

interface Holding {
  /** The offsets of the messages that went into it, which a restart must read again. */
  offsets: number[];
  heardMs: number;
}

const directOutletOf = ({ transport }: ServiceContext): Outlet => ({
  put: (record, onSent) => transport.publish([record], { isDerived: true }).then(onSent),
});

/**
 * Runs a stage over one partition, at least once. Output waits in an outbox until the outlet takes it,
 * and a checkpoint never passes a message whose output is in the outbox or still held by a worker.
 */
export class StageReader<In extends RadarMessage, Out extends RadarMessage> implements PartitionReader {
  private readonly radars = new Map<string, Radar<In, Out>>();
  private readonly holdings = new WeakMap<Held<In>, Holding>();
  private readonly outbox: OutgoingRecord[] = [];
  /** Messages below this offset were processed before the restart. */
  private readonly replayTo: number;
  private readonly clock = new ClockSteps();
  /** Since when this reader has been watching, by the clock as it is now set. */
  private openedMs = Date.now();
  private readTo: number;
  private isRaised = false;

  constructor(
    private readonly stage: Stage<In, Out>,
    private readonly source: { topic: Topic<In>; partition: number },
    committed: Commit | null,
    private readonly context: ServiceContext,
    private readonly outlet = directOutletOf(context),
  ) {
    const progress = committed && unpackProgress(committed.metadata);
    this.readTo = committed?.offset ?? 0;
    this.replayTo = progress?.readTo ?? 0;
    for (const { radar, heldFrom, heardMs, saved } of progress?.radars ?? []) {
      this.radars.set(radar, {
        worker: stage.forRadar(saved, radar, source.topic.name),
        replayFrom: heldFrom ?? Infinity,
        heardMs,
      });
    }
  }

  async read(record: IncomingRecord): Promise<void> {
    if (record.offset >= this.readTo) {
      // First, so that a replay finds the silence that this record ends.
      this.noteSilences(record.appendedMs);
      try {
        await this.process(record);
      } catch (error) {
        if (error instanceof GorelikError && error.code === 'unavailable') throw error;
        if (record.offset >= this.replayTo) this.refuse(record, error);
      }
      this.readTo = record.offset + 1;
    }
    await this.release(record.appendedMs);
  }

  isDue(nowMs: number): boolean {
    if (this.readTo < this.replayTo) return true;
    return this.outbox.length + this.abandoned(nowMs).length + this.dueWatches(nowMs).length > 0;
  }

  tick(nowMs: number): Promise<void> {
    // There is no more to read again: the journal keeps only what was held, and a log may have expired.
    this.readTo = Math.max(this.readTo, this.replayTo);
    this.noteSilences(nowMs);
    return this.release(nowMs);
  }

  hasRaised(): boolean {
    return this.isRaised;
  }

  heldOffsets(): number[] {
    return [...this.radars.values()].flatMap(({ worker }) =>
      this.holdingsOf(worker).flatMap(({ offsets }) => offsets),
    );
  }

  /** Finishes the held input of senders that are silent at `nowMs`, and publishes the outbox. */
  private async release(nowMs: number): Promise<void> {
    for (const { id, worker, held, offsets } of this.abandoned(nowMs)) {
      try {
        this.enqueue(await releasedBy(worker, held));
      } catch (error) {
        this.refuse(
          { offset: offsets[offsets.length - 1], key: Buffer.from(id), value: Buffer.alloc(0) },
          error,
        );
      }
    }
    for (; this.outbox.length > 0; this.outbox.shift()) {
      const { topic } = this.outbox[0];
      await this.outlet.put(this.outbox[0], () => {
        this.context.metrics.produced.inc({ service: this.stage.name, topic });
      });
      this.isRaised ||= READ_BY_PEOPLE.includes(topic);
    }
  }

  checkpoint(): Commit | null {
    if (this.outbox.length > 0 || this.readTo < this.replayTo) return null;
    this.isRaised = false;
    const radars = [...this.radars]
      .filter(([, { worker }]) => worker.save)
      .map(([radar, { worker, heardMs }]) => ({
        radar,
        heldFrom: this.heldFromOf(worker),
        heardMs: worker.watch ? heardMs : null,
        saved: worker.save?.(),
      }));
    return {
      offset: Math.min(this.readTo, ...radars.map(({ heldFrom }) => heldFrom ?? Infinity)),
      metadata: packProgress({ readTo: this.readTo, radars }),
    };
  }

  private async process(record: IncomingRecord): Promise<void> {
    const { metrics } = this.context;
    const service = this.stage.name;
    const stopTimer = metrics.stageSeconds.startTimer({ service });
    const message = this.source.topic.decode(record.value);
    const id = radarOf(message);
    if (record.key?.toString() !== id) {
      throw new GorelikError(
        'bad_message',
        `the key must be the radar's id, ${JSON.stringify(id)}, to keep its messages in order`,
      );
    }
    if (record.offset < Math.min(this.replayTo, this.radars.get(id)?.replayFrom ?? Infinity)) return;

    const heardMs = this.radars.get(id)?.heardMs ?? null;
    const { worker } = this.hear(id, record);
    try {
      const sinceMs = heardMs === null ? null : record.appendedMs - heardMs;
      this.enqueue(worker.watch?.onArrival(message, record.appendedMs, sinceMs) ?? []);
      if (record.offset < this.replayTo) worker.holder?.recall(message);
      else this.enqueue(await resultsOf(worker, message));
    } finally {
      this.noteHeld(worker, message, record);
    }
    stopTimer();
    metrics.consumed.inc({ service, topic: this.source.topic.name });
    metrics.lastConsumed.set({ service }, record.appendedMs / 1000);
  }

  private noteHeld(worker: RadarWorker<In, Out>, message: In, { offset, appendedMs }: IncomingRecord): void {
    for (const held of worker.holder?.held() ?? []) {
      if (held.heardBy !== message) continue;
      const offsets = this.holdings.get(held)?.offsets ?? [];
      if (held.filledBy === message) offsets.push(offset);
      this.holdings.set(held, { offsets, heardMs: appendedMs });
    }
  }

  private holdingsOf(worker: RadarWorker<In, Out>): (Holding & { held: Held<In> })[] {
    return (worker.holder?.held() ?? []).flatMap((held) => {
      const holding = this.holdings.get(held);
      return holding ? { ...holding, held } : [];
    });
  }

  private heldFromOf(worker: RadarWorker<In, Out>): number | null {
    const firsts = this.holdingsOf(worker).map(({ offsets }) => offsets[0]);
    return firsts.length > 0 ? Math.min(...firsts) : null;
  }

  /** Finds or starts a radar's worker, and keeps the map in order of last hearing. */
  private hear(id: string, { appendedMs }: IncomingRecord): Radar<In, Out> {
    const radar = this.radars.get(id) ?? {
      worker: this.stage.forRadar(null, id, this.source.topic.name),
      replayFrom: Infinity,
      heardMs: null,
    };
    radar.heardMs = appendedMs;
    this.radars.delete(id);
    for (const [oldId, { worker }] of this.radars) {
      if (this.radars.size < MAX_IDLE_RADARS) break;
      if (!worker.holder?.held().length) this.radars.delete(oldId);
    }
    this.radars.set(id, radar);
    return radar;
  }

  private abandoned(nowMs: number) {
    if (this.readTo < this.replayTo) return [];
    const { transport, silenceMs } = this.context;
    const isSilent = ({ heardMs }: Holding): boolean =>
      nowMs - heardMs > silenceMs && (transport.listenedMs?.(heardMs, nowMs) ?? Infinity) > silenceMs;
    const abandoned = [];
    for (const [id, { worker }] of this.radars)
      if (worker.holder)
        for (const holding of this.holdingsOf(worker))
          if (isSilent(holding)) abandoned.push({ id, worker, ...holding });
    return abandoned;
  }

  private dueWatches(nowMs: number): { watch: Watch<In, Out>; quiet: Quiet }[] {
    this.followClock();
    // A new reader may follow an outage. After `silenceMs`, radars have had time to send what they spooled in it.
    const watchedMs = nowMs - this.openedMs >= this.context.silenceMs ? Infinity : nowMs - this.openedMs;
    return [...this.radars.values()].flatMap(({ worker: { watch }, heardMs }) => {
      const quiet = { nowMs, silentMs: heardMs === null ? null : nowMs - heardMs, watchedMs };
      return watch?.isDue(quiet) ? { watch, quiet } : [];
    });
  }

  /** A clock that is set ahead is no silence, and one that is set back must hide none. */
  private followClock(): void {
    if (this.clock.takeStepMs() === 0) return;
    const nowMs = (this.openedMs = Date.now());
    for (const radar of this.radars.values()) {
      if (radar.heardMs !== null) radar.heardMs = Math.min(radar.heardMs, nowMs);
      for (const held of radar.worker.holder?.held() ?? []) {
        const holding = this.holdings.get(held);
        if (holding) holding.heardMs = Math.min(holding.heardMs, nowMs);
      }
    }
  }

  private noteSilences(nowMs: number): void {
    for (const { watch, quiet } of this.dueWatches(nowMs)) this.enqueue(watch.onDue(quiet));
  }

  private enqueue(results: Out[]): void {
    const { output } = this.stage;
    if (output)
      for (const result of results)
        this.outbox.push({ topic: output.name, key: radarOf(result), value: output.encode(result) });
  }

  private refuse({ offset, key, value }: Omit<IncomingRecord, 'appendedMs'>, error: unknown): void {
    const isExpected = error instanceof GorelikError;
    const cause = {
      service: this.stage.name,
      code: isExpected ? error.code : 'internal',
      reason: messageOf(error).slice(0, 2000),
      topic: this.source.topic.name,
      partition: this.source.partition,
      offset,
    };
    this.context.logger.error({ ...cause, ...(isExpected ? {} : { err: error }) }, 'dead letter');
    this.context.metrics.deadLetters.inc({ service: cause.service, code: cause.code });
    const keptKey = key?.subarray(0, DEAD_LETTER_KEY_BYTES) ?? null;
    const letter = {
      ...cause,
      timeUs: Date.now() * 1000,
      key: keptKey,
      value: value.subarray(0, DEAD_LETTER_BYTES),
      truncated: value.length > DEAD_LETTER_BYTES,
    };
    this.outbox.push({
      topic: TOPICS.deadLetters.name,
      key: keptKey,
      value: TOPICS.deadLetters.encode(letter),
    });
  }
}
