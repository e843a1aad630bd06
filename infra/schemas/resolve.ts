import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Field {
  name: string;
  type: Schema;
  doc: string;
  /** The format version that added it, if not the first. */
  since?: number;
}
export type Named =
  | { type: 'record'; name: string; doc: string; fields: Field[] }
  | { type: 'enum'; name: string; doc: string; symbols: string[] };
export type Schema =
  | string
  | Schema[]
  | Named
  | { type: 'array'; items: Schema }
  | { type: 'map'; values: Schema }
  | { type: 'bytes' | 'long'; logicalType: string };

export function readSchemas(folder: string): Named[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.avsc'))
    .sort()
    .map((file) => JSON.parse(readFileSync(join(folder, file), 'utf8')) as Named);
}

/** A message's schema with each shared type written out where it is first used. */
export function selfContained(message: Named, types: Named[]): Schema {
  const unwritten = new Map(types.map((type) => [type.name, type]));
  const expand = (schema: Schema): Schema => {
    if (typeof schema === 'string') {
      const definition = unwritten.get(schema);
      unwritten.delete(schema);
      return definition ? expand(definition) : schema;
    }
    if (Array.isArray(schema)) return schema.map(expand);
    if (schema.type === 'array') return { ...schema, items: expand(schema.items) };
    if (schema.type === 'map') return { ...schema, values: expand(schema.values) };
    if (schema.type !== 'record') return schema;
    return { ...schema, fields: schema.fields.map((field) => ({ ...field, type: expand(field.type) })) };
  };
  return expand(message);
}
