import avro from 'avsc';
import type { Place } from './survey.js';

type Fields = Record<string, unknown>;

/** Where a lazy record's arrays are, and those that have been read. */
interface Source {
  bytes: Buffer;
  fields: avro.types.Field[];
  places: Place[];
  columns: unknown[];
}

const SOURCE = Symbol('source');
type Lazy = Fields & { [SOURCE]: Source };

// All records share these, by the field's index. A getter made for one record would outlive it, and keep its megabyte.
const columnGetters: PropertyDescriptor[] = [];

function getterOf(index: number): PropertyDescriptor {
  return (columnGetters[index] ??= {
    enumerable: true,
    get(this: Lazy): unknown {
      const { bytes, fields, places, columns } = this[SOURCE];
      return (columns[index] ??= fields[index].type.decode(bytes, places[index].start).value);
    },
  });
}

/** None but for a record. */
export const fieldsOf = (type: avro.Type): avro.types.Field[] =>
  type instanceof avro.types.RecordType ? type.fields : [];

/** A record whose arrays are decoded when they are first read. The survey that found `places` has proved them. */
export function lazyRecord(recordType: avro.Type, bytes: Buffer, places: Place[]): Fields {
  const fields = fieldsOf(recordType);
  const source: Source = { bytes, fields, places, columns: new Array<unknown>(fields.length) };
  const record: Fields = Object.defineProperty({}, SOURCE, { value: source });
  for (const [index, { name, type }] of fields.entries()) {
    const { start, length, fields: inner } = places[index];
    if (length !== null) Object.defineProperty(record, name, getterOf(index));
    else record[name] = inner ? lazyRecord(type, bytes, inner) : type.decode(bytes, start).value;
  }
  return record;
}

/** The length of each array in a section of a message, found without decoding any. */
export function columnLengthsOf(section: object): [name: string, length: number][] {
  const source = (section as Partial<Lazy>)[SOURCE];
  if (source)
    return source.places.flatMap(({ length }, index) =>
      length === null ? [] : [[source.fields[index].name, length]],
    );
  return Object.entries(section).flatMap(([name, column]: [string, unknown]) =>
    column instanceof Float32Array || Array.isArray(column) ? [[name, column.length]] : [],
  );
}
