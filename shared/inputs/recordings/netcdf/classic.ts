import { closeSync, openSync, readSync } from 'node:fs';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import { type NetcdfFile, sizeOf, type StoredType, type StoredVariable } from './file.js';

const MAX_HEADER_BYTES = 4 * 1024 * 1024;
/** By their code in the file, which counts from 1. */
const TYPES: StoredType[] = ['i1', 'text', 'i2', 'i4', 'f4', 'f8', 'u1', 'u2', 'u4', 'i8', 'u8'];
const READERS: Record<StoredType, (bytes: Buffer, at: number) => number> = {
  text: () => NaN,
  i1: (bytes, at) => bytes.readInt8(at),
  u1: (bytes, at) => bytes.readUInt8(at),
  i2: (bytes, at) => bytes.readInt16BE(at),
  u2: (bytes, at) => bytes.readUInt16BE(at),
  i4: (bytes, at) => bytes.readInt32BE(at),
  u4: (bytes, at) => bytes.readUInt32BE(at),
  i8: (bytes, at) => Number(bytes.readBigInt64BE(at)),
  u8: (bytes, at) => Number(bytes.readBigUInt64BE(at)),
  f4: (bytes, at) => bytes.readFloatBE(at),
  f8: (bytes, at) => bytes.readDoubleBE(at),
};

type Attributes = Map<string, (string | number)[]>;

interface Entry extends Pick<StoredVariable, 'name' | 'type' | 'shape' | 'dimensions'> {
  attributes: Attributes;
  /** Its first axis is the unlimited one, along which the variables take turns. */
  isByRecord: boolean;
  begin: number;
}

const bytesOf = (type: StoredType): number => (type === 'text' ? 1 : Number(type[1]));
const padded = (bytes: number): number => 4 * Math.ceil(bytes / 4);
const damaged = (reason: string): GorelikError =>
  new GorelikError('bad_recording', `the netCDF data are damaged: ${reason}`);

/**
 * Opens a classic file (CDF-1, 2 or 5), as `ncks -3` and xarray's SciPy engine write.
 * The libraries for it hold the whole file in memory, and a day of spectra has a gigabyte.
 */
export async function openClassic(range: ByteRange): Promise<NetcdfFile> {
  const { attributes, entries } = parseHeader(await readBytes(range, 0, MAX_HEADER_BYTES));
  const slabs = entries
    .filter(({ isByRecord }) => isByRecord)
    .map(({ shape, type }) => sizeOf(shape.slice(1)) * bytesOf(type));
  const recordBytes = slabs.length === 1 ? slabs[0] : slabs.reduce((sum, bytes) => sum + padded(bytes), 0);
  const descriptor = openSync(range.path, 'r');

  const read = ({ name, type, shape, isByRecord, begin }: Entry, axis: number, index: number) => {
    const values = new Float64Array(sizeOf(shape.filter((_, each) => each !== axis)));
    const size = bytesOf(type);
    const perRecord = sizeOf(shape.slice(1));
    const run = axis < 0 && isByRecord ? perRecord : sizeOf(shape.slice(axis + 1));
    const bytes = Buffer.allocUnsafe(Math.min(run, values.length) * size);
    for (let done = 0; done < values.length; done += run) {
      const first = axis < 0 ? done : done * shape[axis] + index * run;
      const offset = isByRecord
        ? begin + Math.floor(first / perRecord) * recordBytes + (first % perRecord) * size
        : begin + first * size;
      if (offset + bytes.length > range.length) throw damaged(`${name} is cut off`);
      readSync(descriptor, bytes, 0, bytes.length, range.start + offset);
      for (let at = 0; at < run; at++) values[done + at] = READERS[type](bytes, at * size);
    }
    return values;
  };
  return {
    attribute: (name) => attributes.get(name) ?? [],
    variable: (name) => {
      const entry = entries.find((each) => each.name === name);
      if (!entry) return null;
      return {
        ...entry,
        attribute: (attribute) => entry.attributes.get(attribute) ?? [],
        read: (at) => read(entry, at?.axis ?? -1, at?.index ?? 0),
      };
    },
    close: () => {
      closeSync(descriptor);
    },
  };
}

function parseHeader(head: Buffer): { attributes: Attributes; entries: Entry[] } {
  const version = head[3];
  let at = 4;
  const take = (bytes: number): Buffer => {
    if (at + bytes > head.length) throw damaged('the header is cut off');
    const taken = head.subarray(at, at + bytes);
    at += padded(bytes);
    return taken;
  };
  const whole = (isLong: boolean): number => (isLong ? READERS.u8(take(8), 0) : READERS.u4(take(4), 0));
  const count = (): number => whole(version === 5);
  const name = (): string => take(count()).toString();
  const type = (): StoredType => {
    const code = whole(false);
    if (code < 1 || code > TYPES.length) throw damaged(`${code} is no type`);
    return TYPES[code - 1];
  };
  const repeated = <Item>(item: () => Item): Item[] => {
    const items: Item[] = [];
    for (let left = count(); left > 0; left--) items.push(item());
    return items;
  };
  const tagged = <Item>(item: () => Item): Item[] => {
    take(4);
    return repeated(item);
  };
  const attribute = (): [string, (string | number)[]] => {
    const [key, kind, length] = [name(), type(), count()];
    const bytes = take(length * bytesOf(kind));
    if (kind === 'text') return [key, [bytes.toString()]];
    return [key, Array.from({ length }, (_, index) => READERS[kind](bytes, index * bytesOf(kind)))];
  };

  const records = count();
  const dimensions = tagged(() => ({ name: name(), length: count() }));
  const attributes = new Map(tagged(attribute));
  const entries = tagged((): Entry => {
    const key = name();
    const axes = repeated(count).map((id) => {
      if (id >= dimensions.length) throw damaged(`${key} has an unknown dimension`);
      return dimensions[id];
    });
    const [own, kind] = [new Map(tagged(attribute)), type()];
    // The stated size overflows for large variables, and follows from the shape.
    count();
    return {
      name: key,
      type: kind,
      shape: axes.map(({ length }, axis) => (axis === 0 ? length || records : length)),
      dimensions: axes.map((axis) => axis.name),
      attributes: own,
      isByRecord: axes.at(0)?.length === 0,
      begin: whole(version > 1),
    };
  });
  return { attributes, entries };
}
