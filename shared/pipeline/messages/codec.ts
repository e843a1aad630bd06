import { readdirSync, readFileSync } from 'node:fs';
import avro from 'avsc';
import { shortFloats } from '../../science/dsp/floats.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { packagePath } from '../../system/package-root.js';
import { singleObjectStart, splitConfluent, splitSingleObject } from './framing.js';
import { fieldsOf, lazyRecord } from './lazy-sections.js';
import { FINGERPRINTS, type Messages } from './messages.generated.js';
import type { Notes } from './notes.js';
import type { Schema } from './packing/walk.js';
import { type Place, surveyorOf } from './survey.js';

/**
 * The Avro bytes of the records that are a message's own fields, such as its `spectra`. A codec that is given this
 * notes them there, and copies those that it finds, so none of them may be changed afterwards.
 */
export type SectionBytes = Notes<object, Buffer>;

/** Avro single-object encoding: C3 01, the fingerprint of the writer's schema, then the body. */
export interface Codec<Message> {
  encode(message: Message, sections?: SectionBytes): Buffer;
  decode(bytes: Buffer, sections?: SectionBytes): Message;
  /** Refuses all that `decode` does, but leaves each array in the bytes until it is read. */
  skim(bytes: Buffer, sections?: SectionBytes): Message;
}

interface Writer {
  survey: (body: Buffer) => Place[];
  resolver?: avro.Resolver;
}

type Fields = Record<string, unknown>;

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
  const fields = fieldsOf(current);
  const header = singleObjectStart(FINGERPRINTS[name]);
  const writers = new Map<string, Writer>();
  for (const file of readdirSync(folder)) {
    const [owner, fingerprint] = file.split('.');
    if (owner !== name) continue;
    const schema = schemaOf(fingerprint);
    writers.set(fingerprint, {
      survey: surveyorOf(schema),
      ...(fingerprint !== FINGERPRINTS[name] && { resolver: current.createResolver(typeOf(schema)) }),
    });
  }
  const isSection = fields.map(({ type }) => fieldsOf(type).length > 0);

  function noteSections(message: Fields, bytes: Buffer, starts: number[], sections: SectionBytes): void {
    fields.forEach((field, index) => {
      if (isSection[index])
        sections.set(message[field.name] as object, bytes.subarray(starts[index], starts[index + 1]));
    });
  }

  /** Where each field starts, and then where the last ends, which may be past the end of `bytes`. */
  function writeFields(message: Fields, bytes: Buffer, sections?: SectionBytes): number[] {
    const starts = [header.copy(bytes)];
    fields.forEach((field, index) => {
      const { [field.name]: value = field.defaultValue() as unknown } = message;
      const known = isSection[index] && value ? sections?.get(value) : undefined;
      const start = starts[index];
      known?.copy(bytes, start);
      const end = known ? start + known.length : field.type.encode(value, bytes, start);
      starts.push(end < 0 ? bytes.length - end : end);
    });
    return starts;
  }

  let expectedBytes = 1024;
  function write(message: Fields, sections?: SectionBytes): Buffer {
    // A message is about as long as the one before. `toBuffer` would encode each twice, and copy it once more.
    for (;;) {
      const room = Buffer.allocUnsafe(expectedBytes);
      const starts = writeFields(message, room, sections);
      const end = starts[starts.length - 1];
      expectedBytes = Math.ceil(1.05 * end);
      if (end > room.length) continue;
      const bytes = 2 * end < room.length ? Buffer.from(room.subarray(0, end)) : room.subarray(0, end);
      if (sections) noteSections(message, bytes, starts, sections);
      return bytes;
    }
  }

  function read(bytes: Buffer, isLazy: boolean, sections?: SectionBytes): Messages[Name] {
    const parts = splitSingleObject(bytes);
    if (!parts) throw framingError(bytes);
    const { fingerprint, body } = parts;
    const writer = writers.get(fingerprint);
    if (!writer)
      throw new GorelikError('unknown_schema', `no ${name} schema has the fingerprint ${fingerprint}`);
    try {
      const places = writer.survey(body);
      if (writer.resolver) return current.fromBuffer(body, writer.resolver) as Messages[Name];
      const message: unknown = isLazy ? lazyRecord(current, body, places) : current.fromBuffer(body);
      const starts = places.map(({ start }) => start);
      if (sections) noteSections(message as Fields, body, starts, sections);
      return message as Messages[Name];
    } catch (cause) {
      throw new GorelikError('bad_message', `not a valid ${name}: ${messageOf(cause)}`, { cause });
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

  function fits({ survey, resolver }: Writer, body: Buffer): boolean {
    try {
      survey(body);
      current.fromBuffer(body, resolver);
      return true;
    } catch {
      return false;
    }
  }

  return {
    encode(message, sections) {
      try {
        return write(message as unknown as Fields, sections);
      } catch (cause) {
        // avsc names the field only when asked apart.
        let field: string | undefined;
        current.isValid(message, { errorHook: (path) => (field ??= path.join('.')) });
        const reason = field ? `${field} is missing or of the wrong type` : messageOf(cause).slice(0, 200);
        throw new GorelikError('bad_message', `not a valid ${name}: ${reason}`, { cause });
      }
    },
    decode: (bytes, sections) => read(bytes, false, sections),
    skim: (bytes, sections) => read(bytes, true, sections),
  };
}

/** Bytes as a Float32Array. Assumes a little-endian host, as all of Node's common platforms are. */
class PackedFloats extends avro.types.LogicalType {
  protected override _fromValue(bytes: Buffer): Float32Array {
    // avsc has made them a copy already.
    if (bytes.byteOffset % 4 === 0) return new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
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
