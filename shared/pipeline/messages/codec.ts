import { readdirSync, readFileSync } from 'node:fs';
import avro from 'avsc';
import { shortFloats } from '../../science/dsp/floats.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { packagePath } from '../../system/package-root.js';
import { singleObjectStart, splitConfluent, splitSingleObject } from './framing.js';
import { FINGERPRINTS, type Messages } from './messages.generated.js';
import { Skipper } from './packing/streams.js';
import { type Schema, type Walk, walkOf } from './packing/walk.js';

/** Avro single-object encoding: C3 01, the fingerprint of the writer's schema, then the body. */
export interface Codec<Message> {
  encode(message: Message): Buffer;
  decode(bytes: Buffer): Message;
  /** The first field alone, which is far cheaper. Undefined if that takes reading the whole. */
  peek?(bytes: Buffer): unknown;
}

interface Writer {
  walk: Walk;
  resolver?: avro.Resolver;
}

/** `folder` holds every schema that may have written a message, as NAME.FINGERPRINT.avsc. */
export function createCodec<Name extends keyof Messages>(
  name: Name,
  folder = packagePath('schemas', 'published'),
): Codec<Messages[Name]> {
  const schemaOf = (fingerprint: string): Schema =>
    JSON.parse(readFileSync(`${folder}/${name}.${fingerprint}.avsc`, 'utf8')) as Schema;
  const typeOf = (schema: Schema): avro.Type =>
    avro.Type.forSchema(schema as avro.Schema, {
      logicalTypes: { float32le: PackedFloats },
      omitRecordMethods: true,
    });
  const current = typeOf(schemaOf(FINGERPRINTS[name]));
  const header = singleObjectStart(FINGERPRINTS[name]);
  const writers = new Map<string, Writer>();
  for (const file of readdirSync(folder)) {
    const [owner, fingerprint] = file.split('.');
    if (owner !== name) continue;
    const schema = schemaOf(fingerprint);
    writers.set(fingerprint, {
      walk: walkOf(schema),
      ...(fingerprint !== FINGERPRINTS[name] && { resolver: current.createResolver(typeOf(schema)) }),
    });
  }
  const [first] = current instanceof avro.types.RecordType ? current.fields : [];
  let walkFirst: Walk | undefined;
  let expectedBytes = 1024;
  function write(message: Messages[Name]): Buffer {
    // A message is about as long as the one before. `toBuffer` would encode each twice, and copy it once more.
    for (;;) {
      const bytes = Buffer.allocUnsafe(expectedBytes);
      const end = current.encode(message, bytes, header.copy(bytes));
      expectedBytes = Math.ceil(1.05 * (end < 0 ? bytes.length - end : end));
      if (end >= 0)
        return 2 * end < bytes.length ? Buffer.from(bytes.subarray(0, end)) : bytes.subarray(0, end);
    }
  }

  /** A body that fits a known schema is still not read by it: another schema could fit it too. */
  function framingError(bytes: Buffer): GorelikError {
    const framed = splitConfluent(bytes);
    if (framed && [...writers.values()].some((writer) => fits(writer, framed.body)))
      return new GorelikError(
        'unknown_schema',
        `it has Confluent's framing, and the schema with the registry id ${framed.id} is not known`,
      );
    const other = framed ? `, and it is no ${name} in Confluent's framing either` : '';
    return new GorelikError(
      'bad_message',
      `not an Avro single object: it must start with C3 01 and a fingerprint${other}`,
    );
  }

  function fits({ walk, resolver }: Writer, body: Buffer): boolean {
    try {
      walk.run(new Skipper(body));
      current.fromBuffer(body, resolver);
      return true;
    } catch {
      return false;
    }
  }

  return {
    encode(message) {
      try {
        return write(message);
      } catch (cause) {
        // avsc names the field only when asked apart.
        let field: string | undefined;
        current.isValid(message, { errorHook: (path) => (field ??= path.join('.')) });
        const reason = field ? `${field} is missing or of the wrong type` : messageOf(cause).slice(0, 200);
        throw new GorelikError('bad_message', `not a valid ${name}: ${reason}`, { cause });
      }
    },
    peek(bytes) {
      if (!header.equals(bytes.subarray(0, header.length))) return undefined;
      const body = bytes.subarray(header.length);
      try {
        (walkFirst ??= walkOf(firstOf(schemaOf(FINGERPRINTS[name])))).run(new Skipper(body));
        return first.type.fromBuffer(body, undefined, true) as unknown;
      } catch {
        return undefined;
      }
    },
    decode(bytes) {
      const parts = splitSingleObject(bytes);
      if (!parts) throw framingError(bytes);
      const { fingerprint, body } = parts;
      const writer = writers.get(fingerprint);
      if (!writer)
        throw new GorelikError('unknown_schema', `no ${name} schema has the fingerprint ${fingerprint}`);
      try {
        // avsc trusts lengths and counts, so one that is damaged would have it loop until memory runs out.
        writer.walk.run(new Skipper(body));
        return current.fromBuffer(body, writer.resolver) as Messages[Name];
      } catch (cause) {
        throw new GorelikError('bad_message', `not a valid ${name}: ${messageOf(cause)}`, { cause });
      }
    },
  };
}

const firstOf = (record: Schema): Schema => (record as { fields: { type: Schema }[] }).fields[0].type;

/** Bytes as a Float32Array. Assumes a little-endian host, as all of Node's common platforms are. */
class PackedFloats extends avro.types.LogicalType {
  protected override _fromValue(bytes: Buffer): Float32Array {
    const values = shortFloats(bytes.length / 4);
    new Uint8Array(values.buffer, values.byteOffset, bytes.length).set(bytes);
    return values;
  }

  protected override _toValue(values: Float32Array): Buffer {
    return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  }

  protected override _resolve(writer: avro.Type): ((values: Float32Array) => Float32Array) | undefined {
    return writer instanceof PackedFloats ? (values) => values : undefined;
  }
}
