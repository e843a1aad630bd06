import { type Schema, unqualified } from './packing/walk.js';

// One quick pass over an Avro body, which makes no values. avsc trusts lengths and counts, so one that is damaged
// would have it loop until memory runs out. What passes here can be decoded a field at a time, or passed on as it is.

/** Where a field lies in the bytes. */
export interface Place {
  start: number;
  end: number;
  /** The number of values in an array or in packed floats, and null for anything else. */
  length: number | null;
  /** Of a record among the message's own fields. */
  fields: Place[] | null;
}

class Cursor {
  /** Of the value just passed, or -1. */
  length = -1;

  at = 0;

  constructor(private readonly bytes: Buffer) {}

  long(): number {
    // Most are counts, branches and symbols, of one byte.
    const first = this.bytes[this.at];
    if (!(first < 128)) return this.longerLong();
    this.at++;
    return (first >> 1) ^ -(first & 1);
  }

  skip(count: number): void {
    if (!(count >= 0 && count <= this.bytes.length - this.at))
      throw new Error(`it is cut short at byte ${this.at}`);
    this.at += count;
  }

  private longerLong(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.bytes[this.at];
      this.skip(1);
      value += (byte & 127) * scale;
      if (byte < 128) return value % 2 ? -(value + 1) / 2 : value / 2;
    }
    throw new Error(`a number at byte ${this.at} has no end`);
  }
}

/** Passes over one value. A number stands for a value that always has so many bytes. */
type Pass = ((cursor: Cursor) => void) | number;

const FIXED_BYTES: Partial<Record<string, number>> = { null: 0, boolean: 1, float: 4, double: 8 };

/** Gives the places of a record's fields. Throws unless they are all valid, and fill the body. */
export function surveyorOf(root: Schema): (body: Buffer) => Place[] {
  const named = new Map<string, Schema>();
  function definitionOf(schema: Schema): Exclude<Schema, string> {
    if (typeof schema === 'string') return definitionOf(named.get(unqualified(schema)) ?? { type: schema });
    if (!Array.isArray(schema) && schema.name !== undefined) named.set(unqualified(schema.name), schema);
    return schema;
  }

  function passOf(reference: Schema): Pass {
    const schema = definitionOf(reference);
    if (Array.isArray(schema)) return oneOf(schema.map(passOf));
    if (schema.fields) return inTurn(schema.fields.map(({ type }) => passOf(type)));
    if (schema.items) return inBlocks(passOf(schema.items), true);
    if (schema.values) return inBlocks(inTurn([passBytes, passOf(schema.values)]), false);
    if (schema.symbols) return symbolOf(schema.symbols.length);
    if (schema.logicalType === 'float32le') return passFloats;
    if (schema.type === 'int') return (cursor) => void cursor.long();
    if (schema.type === 'long') return passLong;
    return schema.size ?? FIXED_BYTES[schema.type] ?? passBytes;
  }

  function placerOf(reference: Schema, depth: number): (cursor: Cursor) => Place {
    const schema = definitionOf(reference);
    const fields = Array.isArray(schema) || depth === 0 ? undefined : schema.fields;
    const placers = fields?.map(({ type }) => placerOf(type, depth - 1));
    const pass = placers ? 0 : passOf(schema);
    return (cursor) => {
      const start = cursor.at;
      const inner = placers ? placesOf(placers, cursor) : null;
      cursor.length = -1;
      run(pass, cursor);
      return { start, end: cursor.at, length: cursor.length < 0 ? null : cursor.length, fields: inner };
    };
  }

  const placeRoot = placerOf(root, 2);
  return (body) => {
    const { end, fields } = placeRoot(new Cursor(body));
    if (end < body.length) throw new Error('trailing data');
    return fields ?? [];
  };
}

function placesOf(placers: ((cursor: Cursor) => Place)[], cursor: Cursor): Place[] {
  const places = [];
  for (const place of placers) places.push(place(cursor));
  return places;
}

function run(pass: Pass, cursor: Cursor): void {
  if (typeof pass === 'number') cursor.skip(pass);
  else pass(cursor);
}

function passLong(cursor: Cursor): void {
  if (Math.abs(cursor.long()) >= Number.MAX_SAFE_INTEGER) throw new Error('a number is too large');
}

function passBytes(cursor: Cursor): void {
  cursor.skip(cursor.long());
}

function passFloats(cursor: Cursor): void {
  const bytes = cursor.long();
  cursor.skip(bytes);
  if (bytes % 4) throw new Error(`${bytes} bytes are not whole 32-bit floats`);
  cursor.length = bytes / 4;
}

function symbolOf(count: number): Pass {
  return (cursor) => {
    const index = cursor.long();
    if (!(index >= 0 && index < count)) throw new Error(`an enum has no symbol ${index}`);
  };
}

function oneOf(branches: Pass[]): Pass {
  return (cursor) => {
    const branch = cursor.long();
    if (!(branch >= 0 && branch < branches.length)) throw new Error(`a union has no branch ${branch}`);
    run(branches[branch], cursor);
  };
}

function inTurn(all: Pass[]): Pass {
  const passes: Pass[] = [];
  for (const pass of all) {
    const last = passes.at(-1);
    if (typeof pass === 'number' && typeof last === 'number') passes[passes.length - 1] = last + pass;
    else passes.push(pass);
  }
  if (passes.length === 1 && typeof passes[0] === 'number') return passes[0];
  return (cursor) => {
    for (const pass of passes) run(pass, cursor);
    cursor.length = -1;
  };
}

function inBlocks(item: Pass, isArray: boolean): Pass {
  return (cursor) => {
    let length = 0;
    for (let signed = cursor.long(); signed !== 0; signed = cursor.long()) {
      // A block with a negative count also states its bytes.
      if (signed < 0) cursor.long();
      const count = Math.abs(signed);
      if (typeof item === 'number') cursor.skip(count * item);
      else for (let left = count; left > 0; left--) item(cursor);
      length += count;
    }
    cursor.length = isArray ? length : -1;
  };
}
