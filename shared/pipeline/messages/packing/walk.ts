/** Moves each value of an Avro body. `field` numbers the places in the schema, from 0. */
export interface Mover {
  long(field: number): number;
  bytes(field: number, count: number): void;
  double(field: number): void;
  floats(field: number, count: number): void;
}

export type Schema =
  | string
  | Schema[]
  | {
      type: string;
      name?: string;
      logicalType?: string;
      size?: number;
      fields?: { type: Schema }[];
      symbols?: string[];
      items?: Schema;
      values?: Schema;
    };

type Step = (mover: Mover) => void;

export interface Walk {
  fieldCount: number;
  run: Step;
}

const FIXED_BYTES: Partial<Record<string, number>> = { boolean: 1, float: 4 };

/** Stored rows rest on how this numbers the fields. */
export function walkOf(root: Schema): Walk {
  const named = new Map<string, Schema>();
  let fieldCount = 0;
  function stepOf(schema: Schema): Step {
    if (Array.isArray(schema)) return oneOf(fieldCount++, schema.map(stepOf));
    if (typeof schema === 'string') return stepOf(named.get(unqualified(schema)) ?? { type: schema });
    const { type, name, logicalType, fields, size = FIXED_BYTES[type] } = schema;
    if (name !== undefined) named.set(unqualified(name), schema);
    if (type === 'null') return () => undefined;
    if (fields) return inTurn(fields.map((field) => stepOf(field.type)));
    const field = fieldCount++;
    if (schema.items) return inBlocks(field, stepOf(schema.items));
    if (schema.values) return inBlocks(field, inTurn([stepOf('string'), stepOf(schema.values)]));
    if (logicalType === 'float32le') return floatsOf(field, fieldCount++);
    if (['int', 'long', 'enum'].includes(type)) return (mover) => void mover.long(field);
    return (mover) => {
      if (type === 'double') mover.double(field);
      else mover.bytes(field, size ?? mover.long(field));
    };
  }
  const run = stepOf(root);
  return { fieldCount, run };
}

export const unqualified = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

function floatsOf(lengthField: number, field: number): Step {
  return (mover) => {
    const bytes = mover.long(lengthField);
    if (bytes % 4) throw new Error(`${bytes} bytes are not whole 32-bit floats`);
    mover.floats(field, bytes / 4);
  };
}

function inTurn(steps: Step[]): Step {
  return (mover) => {
    for (const step of steps) step(mover);
  };
}

function inBlocks(field: number, step: Step): Step {
  return (mover) => {
    for (let count = mover.long(field); count !== 0; count = mover.long(field)) {
      if (count < 0) mover.long(field);
      for (let left = Math.abs(count); left > 0; left--) step(mover);
    }
  };
}

function oneOf(field: number, steps: Step[]): Step {
  return (mover) => {
    const branch = mover.long(field);
    if (!(branch >= 0 && branch < steps.length)) throw new Error(`a union has no branch ${branch}`);
    steps[branch](mover);
  };
}
