import type avro from 'avsc';
import { fingerprintOf } from '../../shared/pipeline/messages/fingerprint.js';
import { packagePath } from '../../shared/system/package-root.js';
import { type Named, readSchemas, type Schema, selfContained } from './resolve.js';

const PRIMITIVES: Partial<Record<string, string>> = {
  int: 'number',
  long: 'number',
  float: 'number',
  double: 'number',
  bytes: 'Buffer',
};

/** Everything derived from the .avsc sources, by path in the package: published schemas and types. */
export function generatedFiles(): Map<string, string> {
  const messages = readSchemas(packagePath('schemas'));
  const types = readSchemas(packagePath('schemas', 'types'));
  const files = new Map<string, string>();
  const fingerprints = messages.map((message) => {
    const schema = selfContained(message, types);
    const fingerprint = fingerprintOf(schema as avro.Schema);
    files.set(
      `schemas/published/${message.name}.${fingerprint}.avsc`,
      `${JSON.stringify(schema, null, 2)}\n`,
    );
    return `  ${message.name}: '${fingerprint}',`;
  });
  const source = [
    '// Generated from schemas/ by `npm run schemas`. Do not edit.',
    ...[...types, ...messages].map(declaration),
    `export interface Messages {\n${messages.map(({ name }) => `  ${name}: ${name};`).join('\n')}\n}`,
    `/** The schema that this version writes each message with. */\nexport const FINGERPRINTS = {\n${fingerprints.join('\n')}\n} as const;`,
  ];
  return files.set('shared/pipeline/messages/messages.generated.ts', `${source.join('\n\n')}\n`);
}

function declaration(schema: Named): string {
  if (schema.type === 'enum') {
    const list = `${schema.name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toUpperCase()}_SYMBOLS`;
    return [
      `export const ${list} = [${schema.symbols.map((symbol) => `'${symbol}'`).join(', ')}] as const;`,
      `/** ${schema.doc} */`,
      `export type ${schema.name} = (typeof ${list})[number];`,
    ].join('\n');
  }
  // A program that builds the messages of an earlier release must still compile.
  const fields = schema.fields.map(
    ({ doc, name, since, type }) => `  /** ${doc} */\n  ${name}${since ? '?' : ''}: ${typeOf(type)};`,
  );
  return `/** ${schema.doc} */\nexport interface ${schema.name} {\n${fields.join('\n')}\n}`;
}

function typeOf(schema: Schema): string {
  if (typeof schema === 'string') return PRIMITIVES[schema] ?? schema;
  if (Array.isArray(schema)) return schema.map(typeOf).join(' | ');
  if (schema.type === 'array') {
    return Array.isArray(schema.items) ? `(${typeOf(schema.items)})[]` : `${typeOf(schema.items)}[]`;
  }
  if (schema.type === 'map') return `Record<string, ${typeOf(schema.values)}>`;
  if ('name' in schema) return schema.name;
  return schema.logicalType === 'float32le' ? 'Float32Array' : typeOf(schema.type);
}
