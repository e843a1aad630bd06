import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../system/package-root.js';
import type { Logger } from '../../system/logger.js';
import { asConfluent, splitSingleObject } from '../messages/framing.js';
import { FINGERPRINTS, type Messages } from '../messages/messages.generated.js';
import { type RegistryClient, RegistryError } from './registry-client.js';
import { type Topic, TOPICS } from '../messages/topics.js';
import type { OutgoingRecord } from '../transport.js';

/** Ids are asked for again, because a registry that has lost its data gives out others. */
const PAUSES_MS = { whileWaiting: 2000, whileWriting: 60_000 };
const MOST_BACK_OFF = 16;

const ALL_TOPICS: Topic<unknown>[] = Object.values(TOPICS);

/** Keeps each topic's schema registered, and gives records Confluent's framing. */
export class RegistryWriter {
  private readonly ids = new Map<string, number>();
  private readonly stopping = new AbortController();
  private lastFailure: RegistryError | undefined;

  constructor(
    private readonly client: RegistryClient,
    private readonly topicPrefix: string,
    private readonly logger: Logger,
    private readonly pausesMs = PAUSES_MS,
  ) {}

  /** Why messages must wait, if they must. They need no registry once their ids are known. */
  get obstacle(): RegistryError | undefined {
    return this.ids.size < ALL_TOPICS.length ? this.lastFailure : undefined;
  }

  /** For a service. Throws if the registry refuses now, and goes on trying if it is down. */
  async start(): Promise<void> {
    await this.registerAll();
    if (this.lastFailure?.isRefusal) throw this.lastFailure;
    void this.keepRegistered();
  }

  stop(): void {
    this.stopping.abort();
  }

  async frame(record: OutgoingRecord): Promise<OutgoingRecord & { headers?: Record<string, string> }> {
    const topic = ALL_TOPICS.find(({ name }) => name === record.topic);
    const body = topic && currentBodyOf(topic, record.value);
    if (!body) return record;
    let id = this.ids.get(topic.name);
    if (id === undefined && this.lastFailure) throw this.lastFailure;
    id ??= await this.register(topic);
    return { ...record, ...asConfluent(id, FINGERPRINTS[topic.schema], body) };
  }

  private async keepRegistered(): Promise<void> {
    const { signal } = this.stopping;
    for (let logged: string | undefined, failures = 0; !signal.aborted;) {
      const cause = this.lastFailure?.message;
      if (cause !== logged) {
        if (!cause) this.logger.info('the schemas are registered');
        else if (this.obstacle) this.logger.error({ cause }, 'messages wait for the schema registry');
        else this.logger.warn({ cause }, 'cannot use the schema registry; writing with the ids that it gave');
      }
      logged = cause;
      failures = cause ? failures + 1 : 0;
      // Services that all try again at one pace can keep a registry's locks jammed for good.
      const backOff = Math.min(2 ** failures, MOST_BACK_OFF) * Math.random();
      const pauseMs = cause ? backOff * this.pausesMs.whileWaiting : this.pausesMs.whileWriting;
      if (await sleep(pauseMs, true, { signal }).catch(() => false)) await this.registerAll();
    }
  }

  private async registerAll(): Promise<void> {
    try {
      for (const topic of ALL_TOPICS) await this.register(topic);
      this.lastFailure = undefined;
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      this.lastFailure = error;
    }
  }

  private async register({ name, schema }: Topic<unknown>): Promise<number> {
    const subject = `${this.topicPrefix}.${name}-value`;
    const text = publishedSchema(schema);
    const known = this.ids.get(name);
    let id = await this.client.find(subject, text);
    if (id === null) {
      // The registry has lost it, so any id that it gave may now be another schema's.
      if (known !== undefined) this.ids.clear();
      id = await this.client.register(subject, text).catch(async (error: unknown) => {
        // Services start together, and a registry may refuse all but the first.
        const found = await this.client.find(subject, text);
        if (found === null) throw error;
        return found;
      });
    }
    if (known !== undefined && known !== id)
      this.logger.warn({ subject, was: known, id }, 'the schema registry has changed an id');
    this.ids.set(name, id);
    return id;
  }
}

/** To the letter, since Apicurio finds a schema by its text, and someone else may have registered the file. */
function publishedSchema(name: keyof Messages): string {
  return readFileSync(packagePath('schemas', 'published', `${name}.${FINGERPRINTS[name]}.avsc`), 'utf8');
}

/**
 * A journal or a dead letter may hold an earlier release's message. It is written anew, since its own schema
 * would become the subject's latest. Null for a dead letter that this release cannot read, which goes as it is.
 */
function currentBodyOf(topic: Topic<unknown>, value: Buffer): Buffer | null {
  const parts = splitSingleObject(value);
  if (parts?.fingerprint === FINGERPRINTS[topic.schema]) return parts.body;
  try {
    return splitSingleObject(topic.encode(topic.decode(value)))?.body ?? null;
  } catch {
    return null;
  }
}
