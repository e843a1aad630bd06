import binaryen from 'binaryen';
import { assemble } from './assemble.js';
import { consumed, lanesOf } from './lanes.js';
import { parseWat, type Wat } from './wat.js';

/** As globals these carry a function's result, and as locals a vector on its way into one that it was made from. */
const PASSED = [0, 1, 2, 3].map((lane) => `$passed.${lane}`);

/** The same module with each vector as four numbers. It gives the same bits. */
export function withoutSimd(wasm: Uint8Array): binaryen.Module {
  const original = binaryen.readBinary(wasm);
  original.setFeatures(binaryen.Features.All);
  // Afterwards every operand is a local or a constant, and no block has a value.
  original.runPasses(['flatten']);
  const fields = parseWat(original.emitText()).filter((field) => field[0] !== 'type');
  const lowered = [
    ...fields.map((field) => (field[0] === 'func' ? loweredFunction(field as Wat[]) : field)),
    ...PASSED.map((name) => ['global', name, ['mut', 'i32'], ['i32.const', '0']]),
  ];
  return assemble(lowered);
}

function loweredFunction(parts: Wat[]): Wat {
  const isDeclaration = (part: Wat): boolean => part[0] === 'param' || part[0] === 'local';
  const vectors = new Set(
    parts.filter((part) => isDeclaration(part) && part[2] === 'v128').map(([, name]) => name),
  );
  const isVector = (node: Wat | undefined): node is Wat[] =>
    Array.isArray(node) && (node[0] === 'v128.const' || (node[0] === 'local.get' && vectors.has(node[1])));
  const pass = (vector: Wat): Wat[] =>
    lanesOf(vector).map((bits, lane) => ['global.set', PASSED[lane], bits]);
  const temporaries = PASSED.map((name) => ['local', name, 'i32']);

  const lower = (node: Wat): Wat => {
    if (typeof node === 'string') return node;
    const [instruction, first, second] = node;
    if (instruction === 'local.set' && vectors.has(first)) {
      const isCall = second[0] === 'call';
      const lanes = isCall ? PASSED.map((name) => ['global.get', name]) : lanesOf(second);
      return [
        'block',
        ...(isCall ? [lower(second)] : []),
        ...lanes.map((bits, lane) => ['local.set', PASSED[lane], bits]),
        ...PASSED.map((name, lane) => ['local.set', `${first as string}.${lane}`, ['local.get', name]]),
      ];
    }
    if (instruction === 'return' && isVector(first)) return ['block', ...pass(first), ['return']];
    if (instruction === 'drop' && isVector(first)) return ['nop'];
    if (instruction === 'call') return node.flatMap((part) => (isVector(part) ? lanesOf(part) : [part]));
    return consumed(node) ?? node.map(lower);
  };

  const lowered = parts.flatMap((part): Wat[] => {
    if (part[0] === 'type' || (part[0] === 'result' && part[1] === 'v128')) return [];
    if (!isDeclaration(part) || !vectors.has(part[1])) return [lower(part)];
    return PASSED.map((_, lane) => [part[0], `${part[1] as string}.${lane}`, 'i32']);
  });
  const signatureEnd = lowered.findLastIndex((part) => part[0] === 'param' || part[0] === 'result');
  return lowered.toSpliced(Math.max(2, signatureEnd + 1), 0, ...temporaries);
}
