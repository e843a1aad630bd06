import type { FastifyReply, FastifyRequest } from 'fastify';
import { MAX_HEADER_BYTES } from '../../shared/inputs/ingest-protocol/body.js';
import { remembering } from '../../shared/pipeline/messages/encoded.js';
import { type RadarMessage, radarOf, type Topic, TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import { LIMITS } from '../../shared/system/limits.js';
import { RateLimit } from './rate-limit.js';
import { TokenFile } from './tokens.js';

export interface AdmissionOptions {
  /** A path. */
  tokens?: string;
  maxRadarMbps: number;
  maxRadars: number;
}

export type Post = FastifyRequest<{ Body: Buffer | undefined }>;

export const bodyOf = (request: Post): Buffer => request.body ?? Buffer.alloc(0);

export const BODY_BYTES = LIMITS.blockBytes + MAX_HEADER_BYTES;
/** Bodies are held in memory until they are published: by all senders, and by the holder of one token. */
const HELD_BYTES = { all: 32 * BODY_BYTES, one: 3 * BODY_BYTES };

/** Says who may send what, and how fast, and hands what is admitted to the transport. */
export class Admission {
  private readonly tokens: TokenFile | null;
  private readonly rateLimit: RateLimit;
  private readonly owners = new WeakMap<FastifyRequest, string>();
  private readonly held = new Set<{ owner: string | null; bytes: number }>();

  constructor(
    private readonly context: ServiceContext,
    options: AdmissionOptions,
  ) {
    this.tokens = options.tokens ? new TokenFile(options.tokens, context.logger) : null;
    this.rateLimit = new RateLimit(options);
  }

  /** Before the body is read, so that a stranger costs no memory. */
  greet(request: FastifyRequest, reply: FastifyReply): void {
    const { tokens, owners, held } = this;
    const owner = tokens && tokens.radarOf(request.headers.authorization);
    if (tokens && owner === null)
      throw new GorelikError('unauthorized', "send the radar's token as Authorization: Bearer TOKEN");
    if (owner !== null) owners.set(request, owner);
    const body = {
      owner,
      bytes: Math.min(BODY_BYTES, Number(request.headers['content-length'] ?? BODY_BYTES)),
    };
    const heldBy = (only?: string): number =>
      [...held].reduce(
        (total, other) => total + (!only || other.owner === only ? other.bytes : 0),
        body.bytes,
      );
    if (heldBy() > HELD_BYTES.all || (owner !== null && heldBy(owner) > HELD_BYTES.one))
      throw new GorelikError('too_fast', 'too many blocks are on their way; wait and send this one again');
    held.add(body);
    // A sender that gives up leaves its block waiting for the transport, where `store` counts it.
    reply.raw.once('close', () => held.delete(body));
  }

  /** Once the body has named its radar. */
  admit(request: Post, radar: string, bytes: number, limit = this.rateLimit): void {
    if (this.tokens && this.owners.get(request) !== radar)
      throw new GorelikError('forbidden', `the token is not that of the radar ${JSON.stringify(radar)}`);
    limit.admit(radar, bytes);
  }

  /** Resolves once the transport has the messages. */
  async store<Message extends RadarMessage>(
    request: Post,
    topic: Topic<Message>,
    messages: Message[],
    heldBytes: number,
  ): Promise<void> {
    const { transport, metrics } = this.context;
    const isHandedOver = transport.isInProcess && topic.name === TOPICS.spectra.name;
    const codec = isHandedOver ? remembering(topic) : topic;
    const copy = { owner: this.owners.get(request) ?? null, bytes: heldBytes };
    this.held.add(copy);
    try {
      await transport.publish(
        messages.map((message) => ({
          topic: topic.name,
          key: radarOf(message),
          value: codec.encode(message),
        })),
      );
    } catch (cause) {
      throw new GorelikError('unavailable', `the block was not stored, send it again: ${messageOf(cause)}`, {
        cause,
      });
    } finally {
      this.held.delete(copy);
    }
    metrics.produced.inc({ service: 'ingest', topic: topic.name }, messages.length);
    metrics.ingestedBytes.inc(bodyOf(request).length);
  }

  /** Admits and stores a message that costs what its body does. */
  publish<Message extends RadarMessage>(
    request: Post,
    topic: Topic<Message>,
    message: Message,
    limit = this.rateLimit,
  ): Promise<void> {
    const bytes = bodyOf(request).length;
    this.admit(request, radarOf(message), bytes, limit);
    return this.store(request, topic, [message], bytes);
  }
}
