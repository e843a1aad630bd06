import { z } from 'zod';
import { isDeleted } from '../../shared/pipeline/controls/controls.js';
import type { RadarControl } from '../../shared/pipeline/messages/messages.generated.js';
import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Commit, IncomingRecord, PartitionReader } from '../../shared/pipeline/transport.js';
import { messageOf } from '../../shared/system/errors.js';
import type { Feed, Retained } from './feed.js';
import type { Link } from './link.js';
import { namesOf, type Prefixes } from './names.js';

/** A bound on memory, for senders that make up names. The least recently heard gives way. */
export const MAX_RADARS = 500;
/** How soon a radar's age or the end of a silence shows. */
const REVIEW_MS = 15_000;
/** A first start on Kafka reads a month of messages, and would spend its time on commits. */
const HISTORY = { olderThanMs: 3_600_000, recordsPerCommit: 10_000 };

export interface Outlet extends Pick<ServiceContext, 'metrics' | 'logger'> {
  link: Pick<Link, 'epoch' | 'hasRoom' | 'retain'>;
  prefixes: Prefixes;
  controlOf(radar: string): RadarControl;
}

/** A deleted radar keeps its entry with no state, so that a broker which comes back with old messages is cleared. */
interface Entry<State> {
  state: State | null;
  sinceMs: number;
}

interface Hooks<State> {
  /** Is told of each radar that has been shown. */
  onShown?(radar: string, nowMs: number): void;
  /** The radars to show as `state` before their first message, each with when it was last heard of. */
  unmentioned?: { state: State; radars(): Iterable<[radar: string, heardMs: number]> };
}

/**
 * Works out what is true of each radar from one partition, and has the broker retain that. Reading never waits
 * for the broker. It is told only at a tick, which comes to the partition's owner alone and only when all has
 * been read, so neither history nor a replica that has lost the partition is heard.
 */
export class RetainingReader<
  Message extends { radar: string; timeUs: number },
  State,
> implements PartitionReader {
  private readonly radars: Map<string, Entry<State>>;
  private offset: number;
  private metadata: string | undefined;
  /** What the link was given for each radar in this epoch, and under which of the operators' controls. */
  private readonly told = new Map<string, { retained: Retained; control: string }>();
  private readonly changed = new Set<string>();
  private uncommittedHistory = 0;
  private epoch = 0;
  private reviewAtMs = 0;

  constructor(
    private readonly feed: Feed<Message, State>,
    committed: Commit | null,
    private readonly outlet: Outlet,
    private readonly hooks: Hooks<State> = {},
  ) {
    this.offset = committed?.offset ?? 0;
    const entry = z.object({ state: feed.stateSchema.nullable(), sinceMs: z.number() });
    try {
      this.radars = new Map(
        z.array(z.tuple([z.string(), entry])).parse(JSON.parse(committed?.metadata || '[]')),
      );
    } catch {
      outlet.logger.error({ topic: feed.topic.name }, 'the saved state is damaged; starting without it');
      this.radars = new Map();
    }
  }

  read({ value, offset, appendedMs }: IncomingRecord): Promise<void> {
    const { topic } = this.feed;
    try {
      const message = topic.decode(value);
      const control = this.outlet.controlOf(message.radar);
      const isOfDeleted = 1000 * appendedMs < (control.deletedUs ?? 0) || isDeleted(control, message.timeUs);
      if (!isOfDeleted)
        this.update(message.radar, appendedMs, (state) => this.feed.next(state, message, appendedMs));
    } catch (error) {
      this.outlet.logger.warn({ topic: topic.name, offset, cause: messageOf(error) }, 'left out a message');
    }
    this.outlet.metrics.consumed.inc({ service: 'mqtt', topic: topic.name });
    this.offset = offset + 1;
    this.uncommittedHistory = Date.now() - appendedMs > HISTORY.olderThanMs ? this.uncommittedHistory + 1 : 0;
    return Promise.resolve();
  }

  /** Takes in a message from before the first that it reads. */
  recall(message: Message): void {
    const nowMs = Date.now();
    this.update(message.radar, nowMs, (state) => this.feed.next(state, message, nowMs));
  }

  isDue(nowMs: number): boolean {
    const { link } = this.outlet;
    if (!link.hasRoom) return false;
    if (link.epoch !== this.epoch) {
      this.epoch = link.epoch;
      this.told.clear();
    }
    this.addUnmentioned();
    // The clock may have been set back.
    const isReview = Math.abs(nowMs - this.reviewAtMs) >= REVIEW_MS;
    if (isReview) this.reviewAtMs = nowMs;
    for (const radar of this.radars.keys()) {
      const isKnown = this.told.get(radar)?.control === JSON.stringify(this.outlet.controlOf(radar));
      if (!isKnown || (isReview && this.newsOf(radar, nowMs).length > 0)) this.changed.add(radar);
    }
    return this.changed.size > 0;
  }

  tick(nowMs: number): Promise<void> {
    // The broker may have come or gone since the transport asked.
    if (!this.isDue(nowMs)) return Promise.resolve();
    for (const radar of this.changed) {
      const news = this.newsOf(radar, nowMs);
      for (const [topic, payload] of news) this.outlet.link.retain(topic, payload);
      const retained = { ...this.told.get(radar)?.retained, ...Object.fromEntries(news) };
      this.told.set(radar, { retained, control: JSON.stringify(this.outlet.controlOf(radar)) });
      if (this.stateOf(radar) !== null) this.hooks.onShown?.(radar, nowMs);
    }
    this.changed.clear();
    return Promise.resolve();
  }

  checkpoint(): Commit | null {
    if (this.uncommittedHistory > 0 && this.uncommittedHistory < HISTORY.recordsPerCommit) return null;
    this.uncommittedHistory = 0;
    return { offset: this.offset, metadata: (this.metadata ??= JSON.stringify([...this.radars])) };
  }

  private update(radar: string, atMs: number, change: (state: State | null) => State | null): void {
    const before = this.stateOf(radar);
    const state = change(before);
    if (state === null || state === before) return;
    const sinceMs = before === null ? atMs : (this.radars.get(radar)?.sinceMs ?? atMs);
    this.radars.delete(radar);
    this.radars.set(radar, { state, sinceMs });
    this.changed.add(radar);
    this.metadata = undefined;
    if (this.radars.size <= MAX_RADARS) return;
    const [oldest] = this.radars.keys();
    for (const each of [this.radars, this.told, this.changed]) each.delete(oldest);
  }

  private addUnmentioned(): void {
    const { unmentioned } = this.hooks;
    if (!unmentioned) return;
    for (const [radar, heardMs] of unmentioned.radars()) {
      const hasRoom = this.radars.size < MAX_RADARS || this.radars.has(radar);
      const isOfDeleted = 1000 * heardMs < (this.outlet.controlOf(radar).deletedUs ?? 0);
      if (hasRoom && !isOfDeleted) this.update(radar, heardMs, (state) => state ?? unmentioned.state);
    }
  }

  private stateOf(radar: string): State | null {
    const entry = this.radars.get(radar);
    if (entry?.state && 1000 * entry.sinceMs < (this.outlet.controlOf(radar).deletedUs ?? 0)) {
      entry.state = null;
      this.metadata = undefined;
    }
    return entry?.state ?? null;
  }

  private newsOf(radar: string, nowMs: number): [topic: string, payload: string][] {
    const [state, control] = [this.stateOf(radar), this.outlet.controlOf(radar)];
    const names = namesOf(radar, this.outlet.prefixes);
    const wanted =
      state === null || control.retiredUs !== null
        ? this.feed.topicsOf(names).map((topic): [string, string] => [topic, ''])
        : Object.entries(this.feed.show(state, names, control, nowMs));
    const told = this.told.get(radar)?.retained;
    return wanted.filter(([topic, payload]) => told?.[topic] !== payload);
  }
}
