import avro from 'avsc';
import type { Place } from './survey.js';

type Fields = Record<string, unknown>;

const lengths = new WeakMap<object, [name: string, length: number][]>();

/** None but for a record. */
export const fieldsOf = (type: avro.Type): avro.types.Field[] =>
  type instanceof avro.types.RecordType ? type.fields : [];

/** A record whose arrays are decoded when they are first read. The survey that found `places` has proved them. */
export function lazyRecord(recordType: avro.Type, bytes: Buffer, places: Place[]): Fields {
  const record: Fields = {};
  const own: [string, number][] = [];
  fieldsOf(recordType).forEach(({ name, type }, index) => {
    const { start, length, fields: inner } = places[index];
    const decode = (): unknown => type.decode(bytes, start).value;
    if (length === null) {
      record[name] = inner ? lazyRecord(type, bytes, inner) : decode();
      return;
    }
    own.push([name, length]);
    Object.defineProperty(record, name, {
      enumerable: true,
      configurable: true,
      get: () => Object.defineProperty(record, name, { value: decode() })[name],
    });
  });
  lengths.set(record, own);
  return record;
}

/** The length of each array in a section of a message, found without decoding any. */
export function columnLengthsOf(section: object): [name: string, length: number][] {
  return (
    lengths.get(section) ??
    Object.entries(section).flatMap(([name, column]: [string, unknown]) =>
      column instanceof Float32Array || Array.isArray(column) ? [[name, column.length]] : [],
    )
  );
}
