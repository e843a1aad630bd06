import { GorelikError } from '../shared/system/errors.js';
import { fingerprintOfText } from '../shared/pipeline/messages/fingerprint.js';
import {
  asSingleObject,
  fingerprintInHeaders,
  type RecordHeaders,
  splitConfluent,
} from '../shared/pipeline/messages/framing.js';
import type { Messages } from '../shared/pipeline/messages/messages.generated.js';
import { isPacked, unpack } from '../shared/pipeline/messages/packing/index.js';
import { type Topic, TOPICS } from '../shared/pipeline/messages/topics.js';

/** The bytes of a message as its topic holds them: an Avro single object. */
export function encodeMessage<Name extends keyof Messages>(schema: Name, message: Messages[Name]): Buffer {
  const topic = topicOf(schema);
  const bytes = topic.encode(message);
  // What a service would make a dead letter of is refused here, where its sender can hear of it.
  topic.decode(bytes);
  return bytes;
}

/** For a message in Confluent's framing, whose bytes name their schema only by an id. Either is enough. */
export interface DecodeOptions {
  /** The Kafka record's headers. Those that gorelik writes name the schema. */
  headers?: RecordHeaders | undefined;
  /** The schema's text, as the registry gives it for that id. */
  writerSchema?: string | undefined;
}

/** Reads a message that this release or an earlier one wrote, in either framing or as the database keeps it. */
export function decodeMessage<Name extends keyof Messages>(
  schema: Name,
  bytes: Uint8Array,
  options?: DecodeOptions,
): Messages[Name] {
  if (!(bytes instanceof Uint8Array))
    throw new GorelikError('bad_argument', 'the bytes must be a Buffer or a Uint8Array');
  const topic = topicOf(schema);
  const value = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (isPacked(value)) return topic.decode(unpack(schema, value));
  const framed = splitConfluent(value);
  const fingerprint =
    framed &&
    (fingerprintInHeaders(framed.id, options?.headers) ?? fingerprintOfWriter(options?.writerSchema));
  try {
    return topic.decode(fingerprint ? asSingleObject(fingerprint, framed.body) : value);
  } catch (error) {
    if (!framed || fingerprint || !(error instanceof GorelikError) || error.code !== 'unknown_schema')
      throw error;
    throw new GorelikError(error.code, `${error.message}: give the option headers or writerSchema`);
  }
}

/** A fingerprint takes milliseconds, and a topic's messages share a few schemas. */
const fingerprints = new Map<string, string>();

function fingerprintOfWriter(writerSchema: string | undefined): string | null {
  if (writerSchema === undefined) return null;
  const fingerprint = fingerprints.get(writerSchema) ?? fingerprintOfText(writerSchema);
  if (!fingerprint) throw new GorelikError('bad_argument', 'writerSchema must be the text of an Avro schema');
  fingerprints.set(writerSchema, fingerprint);
  return fingerprint;
}

function topicOf<Name extends keyof Messages>(schema: Name): Topic<Messages[Name]> {
  const topics = Object.values(TOPICS);
  const topic = topics.find((each) => each.schema === schema);
  if (topic) return topic as Topic<Messages[Name]>;
  const names = topics.map((each) => each.schema).join(', ');
  throw new GorelikError('bad_argument', `the schema must be one of ${names}, not ${schema}`);
}
