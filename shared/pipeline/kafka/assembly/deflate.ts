import {
  END_OF_BLOCK,
  FIRST_DISTANCE,
  LONGEST_MATCH,
  setByte,
  setMatch,
  SYMBOLS,
  Token,
  WINDOW_BYTES,
} from './alphabets';
import { codeOf, makeCodes, reversed } from './huffman';

// A deflate stream (RFC 1951) for arrays of rounded floats. Nearly every float there has come shortly before, and its
// neighbour has not, so the search for longer matches on which zlib spends its time finds little.

export const CHUNK_BYTES: u32 = 1 << 20;
/** Each has codes of its own. */
const BLOCK_BYTES: u32 = 1 << 17;
const HASH_BITS: u32 = 14;

/** A match is sought a little beyond the end, and then cut back. */
export const INPUT = memory.data(CHUNK_BYTES + 2 * LONGEST_MATCH, 16);
/** No byte takes as many as 16 bits. */
export const OUTPUT = memory.data(2 * CHUNK_BYTES, 16);
/** By the hash of four bytes, where they last began. */
const LAST_SEEN = memory.data(4 << HASH_BITS, 16);
const TOKENS = memory.data(8 * BLOCK_BYTES, 16);

let outputEnd = OUTPUT;
/** The bits of a byte that is not yet full. They wait for the next chunk. */
let pending: u64 = 0;
let pendingBits: u32 = 0;

/** Adds the first `length` bytes of INPUT to the stream. Returns how many bytes of that OUTPUT then has. */
export function deflateChunk(length: u32, isLast: bool): u32 {
  memory.fill(LAST_SEEN, 0, 4 << HASH_BITS);
  outputEnd = OUTPUT;
  let start: u32 = 0;
  do {
    const end = min(length, start + BLOCK_BYTES);
    const tokensEnd = findTokens(start, end);
    makeCodes(0, FIRST_DISTANCE);
    makeCodes(FIRST_DISTANCE, SYMBOLS);
    putHeader(isLast && end == length);
    putTokens(tokensEnd);
    put(codeOf(END_OF_BLOCK).bits, codeOf(END_OF_BLOCK).length);
    start = end;
  } while (start < length);
  if (isLast) put(0, -pendingBits & 7);
  return u32(outputEnd - OUTPUT);
}

/** Lists and counts them, and returns the end of the list. */
function findTokens(start: u32, end: u32): usize {
  let place = TOKENS;
  for (let at = start; at < end; place += 8) {
    const token = changetype<Token>(place);
    const word = load<u32>(at, INPUT);
    const slot: u32 = 4 * ((word * 0x9e3779b1) >> (32 - HASH_BITS));
    const seen = load<u32>(slot, LAST_SEEN);
    store<u32>(slot, at, LAST_SEEN);
    if (load<u32>(seen, INPUT) != word || at - seen - 1 >= WINDOW_BYTES || end - at < 4) {
      setByte(token, word & 255);
      at++;
    } else if (load<u8>(seen, INPUT + 4) != load<u8>(at, INPUT + 4)) {
      // Most matches are one float. With a step that is known beforehand, the next search need not wait for this one.
      inline.always(setMatch(token, 4, at - seen));
      at += 4;
    } else {
      const length = min(commonBytes(at, seen), end - at);
      inline.always(setMatch(token, length, at - seen));
      at += length;
    }
    codeOf(token.distanceSymbol).count++;
    codeOf(token.symbol).count++;
  }
  return place;
}

function commonBytes(a: u32, b: u32): u32 {
  let length: u32 = 0;
  let unlike = load<u64>(a, INPUT) ^ load<u64>(b, INPUT);
  for (; unlike == 0 && length + 16 <= LONGEST_MATCH; length += 8)
    unlike = load<u64>(a + length + 8, INPUT) ^ load<u64>(b + length + 8, INPUT);
  return length + u32(ctz(unlike)) / 8;
}

/** The lengths of the codes have a code too (3.2.7). Here that is simply four bits for each. */
function putHeader(isLastBlock: bool): void {
  put(u32(isLastBlock), 1);
  // The block's type is "dynamic codes", and it states all of its three alphabets.
  put(2, 2);
  put(FIRST_DISTANCE - 257, 5);
  put(SYMBOLS - FIRST_DISTANCE - 1, 5);
  put(19 - 4, 4);
  // The first three are for runs of lengths, and have no use.
  for (let place = 0; place < 19; place++) put(place < 3 ? 0 : 4, 3);
  for (let symbol: u32 = 0; symbol < SYMBOLS; symbol++) put(reversed(codeOf(symbol).length, 4), 4);
}

function putTokens(tokensEnd: usize): void {
  for (let place = TOKENS; place < tokensEnd; place += 8) {
    const token = changetype<Token>(place);
    const code = codeOf(token.symbol);
    const distanceCode = codeOf(token.distanceSymbol);
    const bits = u64(code.bits) | (u64(token.extra) << code.length);
    const distanceBits = u64(distanceCode.bits) | (u64(token.distanceExtra) << distanceCode.length);
    const length: u32 = code.lengthWithExtra;
    put(bits | (distanceBits << length), length + distanceCode.lengthWithExtra);
  }
}

/** Up to 56 bits. Eight bytes are stored each time, and those that are full are kept. */
function put(bits: u64, length: u32): void {
  const all = pending | (bits << pendingBits);
  const allBits = pendingBits + length;
  store<u64>(outputEnd, all);
  outputEnd += allBits >> 3;
  pending = all >> (allBits & ~7);
  pendingBits = allBits & 7;
}
