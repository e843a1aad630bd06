import binaryen from 'binaryen';
import { assemble } from './assemble.js';
import { parseWat, printWat, type Wat } from './wat.js';

/**
 * Moves each loop's test from its top to its bottom. V8 works out a value just before its first use, and lifts
 * that out of a loop only if the body is sure to run. Without this, a division or a whole exponential that the
 * source has before a `for` is done again on every turn.
 */
export function withLoopsRotated(wasm: Uint8Array): Uint8Array {
  const original = binaryen.readBinary(wasm);
  const turned = assemble(rotated(parseWat(original.emitText())), { hasSimd: true });
  // The functions' names are kept for profiles.
  binaryen.setDebugInfo(true);
  return turned.emitBinary();
}

/** `(loop L (if TEST (then BODY (br L))))` becomes `(if TEST (then (loop L BODY (br_if L TEST))))`. */
function rotated(node: Wat): Wat {
  if (typeof node === 'string') return node;
  const parts = node.map(rotated);
  const [instruction, label, choice] = parts;
  if (instruction !== 'loop' || parts.length !== 3 || choice[0] !== 'if' || choice.length !== 3) return parts;
  const [, test, [, ...steps]] = choice as Wat[][];
  const body = steps.slice(0, -1);
  const repeats = printWat(steps.slice(-1)) === printWat([['br', label]]);
  if (!repeats || mentions([test, body], label)) return parts;
  return ['if', test, ['then', ['loop', label, ...body, ['br_if', label, test]]]];
}

function mentions(node: Wat, word: Wat): boolean {
  return typeof node === 'string' ? node === word : node.some((part) => mentions(part, word));
}
