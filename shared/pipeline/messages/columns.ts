import { shortFloats } from '../../science/dsp/floats.js';
import { QUALITY_FLAG_SYMBOLS, type QualityFlag } from './messages.generated.js';

/** One gate's part of a section whose fields are columns by gate. */
export type GateOf<Section> = {
  [
    Name in keyof Section as NonNullable<Section[Name]> extends Float32Array | unknown[] ? Name : never
  ]: NonNullable<Section[Name]> extends Float32Array
    ? number
    : NonNullable<Section[Name]> extends (infer Item)[]
      ? Item
      : never;
};

export type ColumnsOf<Gate> = {
  [Name in keyof Gate]: [Gate[Name]] extends [number] ? Float32Array : Gate[Name][];
};

/**
 * Turns one record for each gate into one column for each field. Numbers become 32-bit floats here,
 * so the next stage sees the same values whether or not they have been through Avro. Do not begin an object by
 * spreading the result: V8 would give each such object a shape of its own, and compile its readers again and again.
 */
export function toColumns<Gate extends object>(gates: Gate[]): ColumnsOf<Gate> {
  const columns: Record<string, unknown> = {};
  for (const name of Object.keys(gates[0]) as (keyof Gate & string)[]) {
    const column =
      typeof gates[0][name] === 'number' ? shortFloats(gates.length) : new Array<unknown>(gates.length);
    for (let gate = 0; gate < gates.length; gate++) column[gate] = gates[gate][name];
    columns[name] = column;
  }
  return columns as ColumnsOf<Gate>;
}

export function byGate<Value>(
  { gateCount }: { gateCount: number },
  valueOf: (gate: number) => Value,
): Value[] {
  const values = [];
  for (let gate = 0; gate < gateCount; gate++) values.push(valueOf(gate));
  return values;
}

/** The flags whose conditions hold. */
export function raised(conditions: Partial<Record<QualityFlag, boolean>>): QualityFlag[] {
  const flags: QualityFlag[] = [];
  let flag: QualityFlag;
  for (flag in conditions) if (conditions[flag]) flags.push(flag);
  return flags.length < 2 ? flags : QUALITY_FLAG_SYMBOLS.filter((known) => flags.includes(known));
}
