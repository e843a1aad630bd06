import { GorelikError, messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import { fingerprintOfText } from '../messages/fingerprint.js';
import { asSingleObject, fingerprintInHeaders, splitConfluent } from '../messages/framing.js';
import type { RegistryClient } from './registry-client.js';
import { TOPICS } from '../messages/topics.js';
import type { IncomingRecord } from '../transport.js';

/** A registry that has lost its data gives its ids to other schemas. */
const ANSWER_LASTS_MS = 60_000;

/**
 * Turns records with Confluent's framing into single objects before any service sees them. So dead letters
 * and the database never hold an id, which means nothing without its registry.
 */
export class RegistryReader {
  private readonly answers = new Map<number, { fingerprint: string; askedMs: number }>();

  constructor(
    private readonly client: RegistryClient | null,
    private readonly logger: Logger,
  ) {}

  /** Throws `unavailable` if the record must wait. One that can never be read is left as it is, to be refused. */
  async unframe<Record extends IncomingRecord>(topic: string, record: Record): Promise<Record> {
    const framed = splitConfluent(record.value);
    if (!framed) return record;
    const fingerprint = fingerprintInHeaders(framed.id, record.headers) ?? (await this.lookUp(framed.id));
    if (fingerprint) return { ...record, value: asSingleObject(fingerprint, framed.body) };
    if (this.client || !lacksOnlyItsSchema(topic, record.value)) return record;
    throw new GorelikError(
      'unavailable',
      `offset ${record.offset} of ${topic} names its schema only by the registry id ${framed.id}, so it needs --schema-registry`,
    );
  }

  /** For a broadcast, which does not repeat a read that fails. Null once `signal` has ended the wait. */
  unframeInTheEnd(
    topic: string,
    record: IncomingRecord,
    signal: AbortSignal,
  ): Promise<IncomingRecord | null> {
    const warn = (error: unknown): void => {
      this.logger.warn(
        { topic, offset: record.offset, cause: messageOf(error) },
        'cannot deliver; trying again',
      );
    };
    return retry(() => this.unframe(topic, record), warn, signal).catch(() => null);
  }

  private async lookUp(id: number): Promise<string | null> {
    if (!this.client || id < 0) return null;
    const known = this.answers.get(id);
    if (known && performance.now() - known.askedMs < ANSWER_LASTS_MS) return known.fingerprint;
    const schema = await this.client.schemaOf(id);
    const fingerprint = schema === null ? null : fingerprintOfText(schema);
    if (fingerprint) this.answers.set(id, { fingerprint, askedMs: performance.now() });
    return fingerprint;
  }
}

/** Tells another producer's message from junk that begins with a zero, which must not stop a partition. */
function lacksOnlyItsSchema(topicName: string, value: Buffer): boolean {
  try {
    Object.values(TOPICS)
      .find(({ name }) => name === topicName)
      ?.decode(value);
    return false;
  } catch (error) {
    return error instanceof GorelikError && error.code === 'unknown_schema';
  }
}
