import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { ByteReader, ByteWriter } from '../../pipeline/messages/packing/streams.js';
import type { Part } from '../../results/views/overview/part.js';

// What `overviews.parts` holds, deflated: the parts as a line of JSON, and then the numbers of its long lists, which
// take far less as steps from one to the next. In the line, such a list is {"#": [its length, its steps per unit]}.
// A step takes 7 bits a byte, the lowest first. It is 0 for null, and then 1, 2, 3, 4... for 0, -1, 1, -2...

const LIST_KEY = '#';
const LEAST_LENGTH = 16;
const STEPS_PER_UNIT = [1, 10, 100, 1000];
const MOST_STEPS = 2 ** 28;
/** Short blocks let each list have a code of its own. */
const DEFLATE = { memLevel: 3 };

export function packParts(parts: Part[]): Buffer {
  const steps = new ByteWriter();
  const line = JSON.stringify(parts, (_, value: unknown) => {
    if (!Array.isArray(value) || value.length < LEAST_LENGTH) return value;
    const perUnit = STEPS_PER_UNIT.find((each) => areWholeSteps(value, each));
    if (!perUnit) return value as unknown[];
    putList(value as (number | null)[], perUnit, steps);
    return { [LIST_KEY]: [value.length, perUnit] };
  });
  return deflateRawSync(Buffer.concat([Buffer.from(`${line}\n`), steps.written]), DEFLATE);
}

export function unpackParts(packed: Uint8Array): Part[] {
  const bytes = inflateRawSync(packed);
  const lineEnd = bytes.indexOf('\n');
  const steps = new ByteReader(bytes.subarray(lineEnd + 1));
  return withLists(JSON.parse(bytes.toString('utf8', 0, lineEnd)), steps) as Part[];
}

function areWholeSteps(values: unknown[], perUnit: number): boolean {
  for (const value of values) {
    if (value === null) continue;
    if (typeof value !== 'number') return false;
    const steps = Math.round(value * perUnit);
    if (!(Math.abs(steps) < MOST_STEPS && steps / perUnit === value)) return false;
  }
  return true;
}

function putList(values: (number | null)[], perUnit: number, out: ByteWriter): void {
  let last = 0;
  for (const value of values) {
    const step = value === null ? 0 : Math.round(value * perUnit) - last;
    last += step;
    let code = value === null ? 0 : 1 + ((step << 1) ^ (step >> 31));
    for (; code >= 128; code >>>= 7) out.put(128 | (code & 127));
    out.put(code);
  }
}

function getList([length, perUnit]: number[], from: ByteReader): (number | null)[] {
  const values = [];
  for (let last = 0; values.length < length;) {
    let code = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) code |= ((byte = from.get()) & 127) << shift;
    if (code > 0) last += ((code - 1) >> 1) ^ -((code - 1) & 1);
    values.push(code > 0 ? last / perUnit : null);
  }
  return values;
}

/** In the order of the line. A reviver would do, but slows the parsing severalfold. */
function withLists(value: unknown, steps: ByteReader): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const holder = value as Record<string, unknown>;
  if (LIST_KEY in holder) return getList(holder[LIST_KEY] as number[], steps);
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object' || item === null)) return value;
  for (const key of Object.keys(holder)) holder[key] = withLists(holder[key], steps);
  return value;
}
