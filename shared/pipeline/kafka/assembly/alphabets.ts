// The two alphabets of RFC 1951, 3.2.5. The first has the bytes, the end of a block and the lengths of matches, and
// the second their distances. Here they are numbered as one, and a token has a symbol of each with their extra bits.

export const END_OF_BLOCK: u32 = 256;
export const FIRST_DISTANCE: u32 = 286;
export const SYMBOLS: u32 = FIRST_DISTANCE + 30;
/** A byte's token has this for a distance. Its code has no bits. */
export const NO_DISTANCE: u32 = SYMBOLS;

export const SHORTEST_MATCH: u32 = 3;
export const LONGEST_MATCH: u32 = 257;
export const WINDOW_BYTES: u32 = 32768;

@unmanaged
export class Token {
  symbol!: u16;
  extra!: u16;
  distanceSymbol!: u16;
  distanceExtra!: u16;
}

export function setByte(token: Token, byte: u32): void {
  token.symbol = u16(byte);
  token.extra = 0;
  token.distanceSymbol = u16(NO_DISTANCE);
  token.distanceExtra = 0;
}

/** Four symbols cover each doubling of the length, and two each doubling of the distance. */
export function setMatch(token: Token, length: u32, distance: u32): void {
  const longer = length - SHORTEST_MATCH;
  const bits: u32 = 29 - clz(longer | 4);
  token.symbol = u16(END_OF_BLOCK + 1 + 4 * bits + (longer >> bits));
  token.extra = u16(longer & ((1 << bits) - 1));
  const further = distance - 1;
  const distanceBits: u32 = 30 - clz(further | 2);
  token.distanceSymbol = u16(FIRST_DISTANCE + 2 * distanceBits + (further >> distanceBits));
  token.distanceExtra = u16(further & ((1 << distanceBits) - 1));
}

export function extraBitsOf(symbol: u32): u32 {
  if (symbol >= FIRST_DISTANCE) return max(0, (i32(symbol - FIRST_DISTANCE) >> 1) - 1);
  return max(0, (i32(symbol - END_OF_BLOCK - 1) >> 2) - 1);
}
