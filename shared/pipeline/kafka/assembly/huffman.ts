import { extraBitsOf, SYMBOLS } from './alphabets';

const LONGEST_CODE: u32 = 15;

@unmanaged
export class Code {
  /** In the order in which they are written. */
  bits!: u16;
  length!: u8;
  lengthWithExtra!: u8;
  /** How often the block has the symbol. */
  count!: u32;
}

const CODES = memory.data(8 * (SYMBOLS + 1), 8);

export function codeOf(symbol: u32): Code {
  return changetype<Code>(CODES + 8 * symbol);
}

/** The leaves of the tree by rising weight, and then its forks as they are made, whose weights rise too. */
@unmanaged
class Node {
  weight!: u32;
  symbol!: u32;
  parent!: u32;
  depth!: u32;
}

const NODES = memory.data(16 * 2 * SYMBOLS, 16);

function nodeAt(index: u32): Node {
  return changetype<Node>(NODES + 16 * index);
}

/** Gives one alphabet the canonical code for its counts (RFC 1951, 3.2.2), and clears those. Every symbol gets one. */
export function makeCodes(first: u32, end: u32): void {
  const leaves = end - first;
  sortLeaves(first, leaves);
  // Rare symbols count for more until the tree is shallow enough.
  for (let least: u32 = 1; growTree(leaves, least) > LONGEST_CODE;) least *= 2;
  for (let leaf: u32 = 0; leaf < leaves; leaf++) codeOf(nodeAt(leaf).symbol).length = u8(nodeAt(leaf).depth);
  for (let length: u32 = 1, next: u32 = 0; length <= LONGEST_CODE; length++, next *= 2) {
    for (let symbol = first; symbol < end; symbol++) {
      const code = codeOf(symbol);
      if (code.length != length) continue;
      code.bits = u16(reversed(next++, length));
      code.lengthWithExtra = u8(length + extraBitsOf(symbol));
      code.count = 0;
    }
  }
}

/** A code is written from its highest bit, and all else from the lowest. */
export function reversed(bits: u32, length: u32): u32 {
  let result: u32 = 0;
  for (let bit: u32 = 0; bit < length; bit++) result = (result << 1) | ((bits >> bit) & 1);
  return result;
}

function sortLeaves(first: u32, leaves: u32): void {
  for (let leaf: u32 = 0; leaf < leaves; leaf++) {
    const count = codeOf(first + leaf).count;
    let at = leaf;
    for (; at > 0 && codeOf(nodeAt(at - 1).symbol).count > count; at--)
      nodeAt(at).symbol = nodeAt(at - 1).symbol;
    nodeAt(at).symbol = first + leaf;
  }
}

/** Returns the depth of the deepest leaf. */
function growTree(leaves: u32, leastWeight: u32): u32 {
  for (let leaf: u32 = 0; leaf < leaves; leaf++)
    nodeAt(leaf).weight = max(leastWeight, codeOf(nodeAt(leaf).symbol).count);
  const root: u32 = 2 * leaves - 2;
  let nextLeaf: u32 = 0;
  let nextFork = leaves;
  for (let fork = leaves; fork <= root; fork++) {
    nodeAt(fork).weight = 0;
    for (let branch = 0; branch < 2; branch++) {
      const isLeafLighter =
        nextLeaf < leaves && (nextFork == fork || nodeAt(nextLeaf).weight <= nodeAt(nextFork).weight);
      const child = nodeAt(isLeafLighter ? nextLeaf++ : nextFork++);
      child.parent = fork;
      nodeAt(fork).weight += child.weight;
    }
  }
  nodeAt(root).depth = 0;
  for (let index = root; index-- > 0;) nodeAt(index).depth = nodeAt(nodeAt(index).parent).depth + 1;
  return nodeAt(0).depth;
}
