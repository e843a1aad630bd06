import avro from 'avsc';

const FIXED_BYTES: Partial<Record<string, number>> = { null: 0, boolean: 1, float: 4, double: 8 };

type Walk = (body: Body) => void;

/**
 * Makes a check that throws if a length or count reaches past the end of an Avro body. avsc trusts them,
 * so one damaged array count would have it loop until memory runs out.
 */
export function boundsCheckOf(type: avro.Type): (bytes: Buffer) => void {
  const walk = walkOf(type);
  return (bytes) => {
    walk(new Body(bytes));
  };
}

class Body {
  position = 0;

  constructor(readonly bytes: Buffer) {}

  skip(count: number): void {
    if (count < 0 || this.position + count > this.bytes.length)
      throw new Error(`it is cut short at byte ${this.position}`);
    this.position += count;
  }

  readLong(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      this.skip(1);
      const byte = this.bytes[this.position - 1];
      value += (byte & 127) * scale;
      if (byte < 128) return value % 2 ? -(value + 1) / 2 : value / 2;
    }
    throw new Error(`a number at byte ${this.position} has no end`);
  }
}

function walkOf(type: avro.Type): Walk {
  const { types } = avro;
  const size = type instanceof types.FixedType ? type.size : FIXED_BYTES[type.typeName];
  if (size !== undefined)
    return (body) => {
      body.skip(size);
    };
  if (type instanceof types.LogicalType) return walkOf(type.underlyingType);
  if (type instanceof types.RecordType) return inTurn(type.fields.map((field) => walkOf(field.type)));
  if (type instanceof types.ArrayType) return inBlocks(walkOf(type.itemsType));
  if (type instanceof types.MapType)
    return inBlocks(inTurn([skipBytes, walkOf(type.valuesType as avro.Type)]));
  if (type instanceof types.UnwrappedUnionType || type instanceof types.WrappedUnionType)
    return oneOf(type.types.map(walkOf));
  return type.typeName === 'bytes' || type.typeName === 'string' ? skipBytes : (body) => void body.readLong();
}

function skipBytes(body: Body): void {
  body.skip(body.readLong());
}

function inTurn(walks: Walk[]): Walk {
  return (body) => {
    for (const walk of walks) walk(body);
  };
}

function inBlocks(walk: Walk): Walk {
  return (body) => {
    for (let count = body.readLong(); count !== 0; count = body.readLong()) {
      if (count < 0) body.readLong();
      if (Math.abs(count) > body.bytes.length - body.position)
        throw new Error(`a count at byte ${body.position} is too large`);
      for (let item = Math.abs(count); item > 0; item--) walk(body);
    }
  };
}

function oneOf(walks: Walk[]): Walk {
  return (body) => {
    const branch = body.readLong();
    if (!(branch in walks)) throw new Error(`a union at byte ${body.position} has no branch ${branch}`);
    walks[branch](body);
  };
}
