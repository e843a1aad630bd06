// The two ways in which a message names the schema that wrote it. The same Avro body follows in both.
//   single object: C3 01, and the schema's 8-byte fingerprint
//   Confluent's:   00, and the schema's 4-byte id in a registry

const SINGLE_OBJECT_MARKER = 'c301';
const SINGLE_OBJECT_BYTES = 10;
const CONFLUENT_BYTES = 5;

/**
 * The Kafka header that goes with Confluent's framing, as ID:FINGERPRINT. With it a reader needs no registry,
 * and cannot be misled by one that gives the id to another schema.
 */
const SCHEMA_HEADER = 'gorelik.schema';

/** A record's headers, as Kafka's clients give them. */
export type RecordHeaders = Partial<Record<string, string | Uint8Array | (string | Uint8Array)[]>>;

export function singleObjectStart(fingerprint: string): Buffer {
  return Buffer.from(SINGLE_OBJECT_MARKER + fingerprint, 'hex');
}

export function splitSingleObject(bytes: Buffer): { fingerprint: string; body: Buffer } | null {
  if (bytes.length < SINGLE_OBJECT_BYTES || bytes.toString('hex', 0, 2) !== SINGLE_OBJECT_MARKER) return null;
  return {
    fingerprint: bytes.toString('hex', 2, SINGLE_OBJECT_BYTES),
    body: bytes.subarray(SINGLE_OBJECT_BYTES),
  };
}

export function splitConfluent(bytes: Buffer): { id: number; body: Buffer } | null {
  if (bytes.length < CONFLUENT_BYTES || bytes[0] !== 0) return null;
  return { id: bytes.readInt32BE(1), body: bytes.subarray(CONFLUENT_BYTES) };
}

export function asSingleObject(fingerprint: string, body: Buffer): Buffer {
  return Buffer.concat([singleObjectStart(fingerprint), body]);
}

export function asConfluent(
  id: number,
  fingerprint: string,
  body: Buffer,
): { value: Buffer; headers: Record<string, string> } {
  const start = Buffer.alloc(CONFLUENT_BYTES);
  start.writeInt32BE(id, 1);
  return { value: Buffer.concat([start, body]), headers: { [SCHEMA_HEADER]: `${id}:${fingerprint}` } };
}

/** Null unless the header is about this id: a tool may write the value anew, and copy the headers. */
export function fingerprintInHeaders(id: number, headers: RecordHeaders | undefined): string | null {
  const header = [headers?.[SCHEMA_HEADER]].flat().at(-1) ?? '';
  const match = /^(\d+):([\da-f]{16})$/.exec(
    typeof header === 'string' ? header : Buffer.from(header).toString(),
  );
  return match && Number(match[1]) === id ? match[2] : null;
}
