import type { Wat } from './wat.js';

// What each SIMD instruction does to one lane. A vector is four 32-bit integers here, whatever it holds.

const LANES = [0, 1, 2, 3];

const int = (value: number | string): Wat => ['i32.const', String(value)];
const asFloat = (lane: Wat): Wat => ['f32.reinterpret_i32', lane];
const asBits = (value: Wat): Wat => ['i32.reinterpret_f32', value];
const ofFloats = (name: string, ...lanes: Wat[]): Wat => [`f32.${name}`, ...lanes.map(asFloat)];
const joined = (name: string, values: Wat[]): Wat => values.reduce((a, b) => [name, a, b]);
const ofWords = (low: Wat, high: Wat): Wat => [
  'i32.or',
  ['i32.and', low, int(0xffff)],
  ['i32.shl', high, int(16)],
];

function chooseWords(comparison: string, a: Wat, b: Wat): Wat {
  const [low, high] = [16, 0].map((shift) => {
    const [first, second] = [a, b].map((lane) => ['i32.shr_s', ['i32.shl', lane, int(shift)], int(16)]);
    return ['select', first, second, [comparison, first, second]];
  });
  return ofWords(low, high);
}

/** The parts of an instruction after its name. Its operands have no effects, so they may be repeated. */
function partsOf([, ...rest]: Wat[]) {
  const words = rest.filter((part) => typeof part === 'string');
  const offset = Number(words.find((word) => word.startsWith('offset='))?.slice('offset='.length) ?? 0);
  return {
    operands: rest.filter((part) => typeof part !== 'string'),
    numbers: words.filter((word) => /^\d/.test(word)),
    offsetBy: (bytes: number): string => `offset=${offset + bytes}`,
  };
}

export function lanesOf(vector: Wat): Wat[] {
  return LANES.map((lane) => laneOf(vector as Wat[], lane));
}

function laneOf(vector: Wat[], lane: number): Wat {
  const instruction = vector[0] as string;
  const name = instruction.slice(instruction.indexOf('.') + 1);
  const { operands, numbers, offsetBy } = partsOf(vector);
  const [first, second, third] = operands;
  const own = (operand: Wat[]): Wat => laneOf(operand, lane);
  switch (instruction) {
    case 'local.get':
      return ['local.get', `${vector[1] as string}.${lane}`];
    case 'select':
      return ['select', own(first), own(second), third];
    case 'v128.const':
      return int(numbers[lane]);
    case 'v128.load':
      return ['i32.load', offsetBy(4 * lane), first];
    case 'v128.load16x4_s':
      return ['i32.load16_s', offsetBy(2 * lane), first];
    case 'v128.load32_splat':
      return ['i32.load', offsetBy(0), first];
    case 'v128.load32_zero':
      return lane === 0 ? ['i32.load', offsetBy(0), first] : int(0);
    case 'v128.load32_lane':
      return lane === Number(numbers[0]) ? ['i32.load', offsetBy(0), first] : own(second);
    case 'v128.and':
    case 'v128.or':
    case 'v128.xor':
    case 'i32x4.add':
    case 'i32x4.sub':
      return [`i32.${name}`, own(first), own(second)];
    case 'i32x4.shl':
    case 'i32x4.shr_s':
    case 'i32x4.shr_u':
      return [`i32.${name}`, own(first), second];
    case 'v128.bitselect':
      return ['i32.xor', own(second), ['i32.and', own(third), ['i32.xor', own(first), own(second)]]];
    case 'i8x16.shuffle': {
      const from = Number(numbers[4 * lane]) / 4;
      if (LANES.some((byte) => Number(numbers[4 * lane + byte]) !== 4 * Math.floor(from) + byte)) break;
      return laneOf(from < 4 ? first : second, from % 4);
    }
    case 'i32x4.max_s':
      return ['select', own(first), own(second), ['i32.gt_s', own(first), own(second)]];
    case 'i16x8.splat':
      return ofWords(first, first);
    case 'i16x8.min_s':
      return chooseWords('i32.lt_s', own(first), own(second));
    case 'i16x8.max_s':
      return chooseWords('i32.gt_s', own(first), own(second));
    case 'f32x4.splat':
      return asBits(first);
    case 'f32x4.replace_lane':
      return lane === Number(numbers[0]) ? asBits(second) : own(first);
    case 'f32x4.convert_i32x4_s':
      return asBits(['f32.convert_i32_s', own(first)]);
    case 'f32x4.abs':
      return ['i32.and', own(first), int(0x7fffffff)];
    case 'f32x4.add':
    case 'f32x4.sub':
    case 'f32x4.mul':
    case 'f32x4.div':
    case 'f32x4.neg':
    case 'f32x4.sqrt':
    case 'f32x4.nearest':
      return asBits(ofFloats(name, ...operands.map(own)));
    case 'f32x4.eq':
    case 'f32x4.ne':
    case 'f32x4.lt':
    case 'f32x4.le':
    case 'f32x4.gt':
    case 'f32x4.ge':
      return ['i32.sub', int(0), ofFloats(name, own(first), own(second))];
    case 'f32x4.pmin':
      return ['select', own(second), own(first), ofFloats('lt', own(second), own(first))];
    case 'f32x4.pmax':
      return ['select', own(second), own(first), ofFloats('lt', own(first), own(second))];
  }
  throw new Error(`infra/kernel/lanes.ts has no portable form of ${instruction} ${numbers.join(' ')}`);
}

/** The portable form of an instruction that takes a vector and gives none. Null for any other. */
export function consumed(node: Wat[]): Wat | null {
  const { operands, numbers, offsetBy } = partsOf(node);
  const [first, second] = operands;
  const eachLane = (valueOf: (bits: Wat, lane: number) => Wat): Wat[] => lanesOf(first).map(valueOf);
  switch (node[0]) {
    case 'v128.store':
      return [
        'block',
        ...lanesOf(second).map((bits, lane) => ['i32.store', offsetBy(4 * lane), first, bits]),
      ];
    case 'i32x4.extract_lane':
      return laneOf(first, Number(numbers[0]));
    case 'f32x4.extract_lane':
      return asFloat(laneOf(first, Number(numbers[0])));
    case 'v128.any_true':
      return ['i32.ne', joined('i32.or', lanesOf(first)), int(0)];
    case 'i32x4.all_true':
      return joined(
        'i32.and',
        eachLane((bits) => ['i32.ne', bits, int(0)]),
      );
    case 'i32x4.bitmask':
      return joined(
        'i32.or',
        eachLane((bits, lane) => ['i32.shl', ['i32.shr_u', bits, int(31)], int(lane)]),
      );
    default:
      return null;
  }
}
