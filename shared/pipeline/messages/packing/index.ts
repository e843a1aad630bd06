import { existsSync, readFileSync } from 'node:fs';
import { constants, crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { LIMITS } from '../../../system/limits.js';
import { packagePath } from '../../../system/package-root.js';
import { singleObjectStart, splitSingleObject } from '../framing.js';
import { packDouble, unpackDouble, unpackDoubleOfVersion1 } from './doubles.js';
import { packFloats, unpackFloats, unpackFloatsOfVersion1 } from './floats.js';
import { BitReader, BitWriter, ByteReader, ByteWriter, copyLong } from './streams.js';
import { type Mover, type Schema, type Walk, walkOf } from './walk.js';

// A packed message is an Avro single object with the values of each field gathered, where they compress far better.
//   MARKER, the version, a CRC-32 of all that follows, the schema's fingerprint, and the length of the next part
//   deflated: the length of each field's tokens, then the tokens
//   the bits that would not compress
// Lengths have 32 bits, little-endian.

const MARKER = Buffer.from('GKP', 'latin1');
const VERSION = 2;
/** The versions differ only in their tokens for numbers. */
const UNPACKERS = new Map([
  [1, { double: unpackDoubleOfVersion1, floats: unpackFloatsOfVersion1 }],
  [VERSION, { double: unpackDouble, floats: unpackFloats }],
]);
const AT = { version: 3, checksum: 4, fingerprint: 8, length: 16, tokens: 20 };
/** Tokens hardly repeat but in runs, and short blocks let each field have a code of its own. */
const DEFLATE = { strategy: constants.Z_RLE, memLevel: 5 };

export function isPacked(bytes: Buffer): boolean {
  return MARKER.equals(bytes.subarray(0, MARKER.length));
}

/** `name` is that of the message's schema. */
export function pack(name: string, singleObject: Buffer): Buffer {
  const parts = splitSingleObject(singleObject);
  if (!parts) throw new Error('only an Avro single object can be packed');
  const { run, writers } = layoutOf(name, parts.fingerprint);
  const packer = new Packer(parts.body, writers);
  run(packer);

  const gathered = gather(writers);
  // Mostly in one piece.
  const tokens = deflateRawSync(gathered, {
    ...DEFLATE,
    chunkSize: (gathered.length >> 1) + constants.Z_DEFAULT_CHUNK,
  });
  const packed = Buffer.concat([
    MARKER,
    Buffer.alloc(AT.tokens - MARKER.length),
    tokens,
    packer.rest.finish(),
  ]);
  packed[AT.version] = VERSION;
  packed.write(parts.fingerprint, AT.fingerprint, 'hex');
  packed.writeUInt32LE(tokens.length, AT.length);
  packed.writeUInt32LE(crc32(packed.subarray(AT.fingerprint)), AT.checksum);
  return packed;
}

class Packer implements Mover {
  readonly rest = new BitWriter();
  private readonly body: ByteReader;
  private readonly view: DataView;
  private readonly known: number[][] = [];

  constructor(
    body: Buffer,
    private readonly writers: ByteWriter[],
  ) {
    this.body = new ByteReader(body);
    this.view = new DataView(body.buffer, body.byteOffset, body.length);
    for (const writer of writers) {
      writer.length = 0;
      this.known.push([]);
    }
  }

  long(field: number): number {
    return copyLong(this.body, this.writers[field]);
  }

  bytes(field: number, count: number): void {
    this.writers[field].putAll(this.body.getAll(count));
  }

  double(field: number): void {
    packDouble(this.view, this.body.skip(8), this.known[field], this.writers[field], this.rest);
  }

  floats(field: number, count: number): void {
    packFloats(this.view, this.body.skip(4 * count), this.body.position, this.writers[field], this.rest);
  }
}

/** Kept from one message to the next. */
const gathering = new ByteWriter();

/** Good until the next call. */
function gather(writers: ByteWriter[]): Buffer {
  gathering.length = 0;
  gathering.reserve(4 * writers.length);
  for (const { length } of writers)
    gathering.length = gathering.bytes.writeUInt32LE(length, gathering.length);
  for (const writer of writers) if (writer.length > 0) gathering.putAll(writer.written);
  return gathering.written;
}

/** The single object that was packed. */
export function unpack(name: string, packed: Buffer): Buffer {
  if (
    packed.length < AT.tokens ||
    packed.readUInt32LE(AT.checksum) !== crc32(packed.subarray(AT.fingerprint))
  )
    throw new GorelikError('bad_message', `the packed ${name} is damaged: its checksum is wrong`);
  const fingerprint = packed.toString('hex', AT.fingerprint, AT.length);
  const walk = layoutOf(name, fingerprint);
  const out = new ByteWriter();
  out.putAll(singleObjectStart(fingerprint));
  try {
    unpackBody(walk, packed[AT.version], new ByteReader(packed.subarray(AT.length)), out);
  } catch (cause) {
    throw new GorelikError('bad_message', `not a valid packed ${name}: ${messageOf(cause)}`, { cause });
  }
  return out.written;
}

function unpackBody({ run, fieldCount }: Walk, version: number, packed: ByteReader, out: ByteWriter): void {
  const unpacker = UNPACKERS.get(version);
  if (!unpacker) throw new Error(`its packing has version ${version}; upgrade gorelik`);
  const deflated = packed.getAll(packed.getAll(4).readUInt32LE());
  const tokens = new ByteReader(inflateRawSync(deflated, { maxOutputLength: 2 * LIMITS.messageBytes }));
  const lengths = tokens.getAll(4 * fieldCount);
  const readers = Array.from(
    { length: fieldCount },
    (_, field) => new ByteReader(tokens.getAll(lengths.readUInt32LE(4 * field))),
  );
  const rest = new BitReader(packed);
  const known: number[][] = [];
  run({
    long: (field) => copyLong(readers[field], out),
    bytes(field, count) {
      out.putAll(readers[field].getAll(count));
    },
    double(field) {
      unpacker.double((known[field] ??= []), readers[field], rest, out);
    },
    floats(field, count) {
      unpacker.floats(count, readers[field], rest, out);
    },
  });
}

/** The writers are kept from one message to the next, since there are hundreds. */
const layouts = new Map<string, Walk & { writers: ByteWriter[] }>();

function layoutOf(name: string, fingerprint: string): Walk & { writers: ByteWriter[] } {
  const file = `${name}.${fingerprint}.avsc`;
  let layout = layouts.get(file);
  if (layout) return layout;
  const path = packagePath('schemas', 'published', file);
  if (!existsSync(path))
    throw new GorelikError('unknown_schema', `no ${name} schema has the fingerprint ${fingerprint}`);
  const walk = walkOf(JSON.parse(readFileSync(path, 'utf8')) as Schema);
  layout = { ...walk, writers: Array.from({ length: walk.fieldCount }, () => new ByteWriter()) };
  layouts.set(file, layout);
  return layout;
}
