// Arithmetic on four 32-bit floats at once. None of it is fused or approximated by the processor,
// so every machine gives the same bits.

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function div(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}

export function all(value: f32): v128 {
  return f32x4.splat(value);
}

export function squared(a: v128): v128 {
  return mul(a, a);
}

/** a·b + c */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return add(mul(a, b), c);
}

/** All bits set in the lanes that are not NaN. */
export function present(a: v128): v128 {
  return f32x4.eq(a, a);
}

export function addTo(address: usize, a: v128): void {
  v128.store(address, add(v128.load(address), a));
}

export function reversed(a: v128): v128 {
  return v128.shuffle<f32>(a, a, 3, 2, 1, 0);
}

/** The first, third, fifth and seventh of the floats from an address on. */
export function everyOther(at: usize): v128 {
  return v128.shuffle<f32>(v128.load(at), v128.load(at, 16), 0, 2, 4, 6);
}

/** The sums of the lanes of a, of b, of c and of d. */
export function sumsOf(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
}

export function sumOf(a: v128): f32 {
  const halves = add(a, v128.shuffle<f64>(a, a, 1, 0));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

export function highestOf(a: v128): f32 {
  const halves = f32x4.pmax(a, v128.shuffle<f64>(a, a, 1, 0));
  return f32x4.extract_lane(f32x4.pmax(halves, v128.shuffle<f32>(halves, halves, 1, 0, 3, 2)), 0);
}

/**
 * One number of a table, in every lane. V8 builds a literal vector anew at each turn of a loop, in three
 * instructions, so the constants of hot loops are loaded instead.
 */
export function entry(table: usize, index: usize): v128 {
  return v128.load32_splat(table + 4 * index);
}

/** The floor of a number under four million in size, without the branches of `i32()`. */
export function wholeOf(value: f32): i32 {
  return reinterpret<i32>(floor(value) + 12582912) - reinterpret<i32>(f32(12582912));
}

/** Adding it rounds to a whole number, and leaves that in the low bits as a float's exponent. */
const ROUNDER = memory.data<f32>([12582912 + 127]);
const EXP2_BOUNDS = memory.data<f32>([-125, 125]);
/** Fitted for the least relative error from -1/2 to 1/2. */
const EXP2_FIT = memory.data<f32>([1, 0.69312419, 0.24024099, 0.05590642, 0.00958285]);
/** Taylor's. */
const EXP2_SERIES = memory.data<f32>([1, 0.69314718, 0.24022651, 0.05550411, 0.00961813, 0.00133336]);

/** 2^x for x from -126 to 127, to 3 parts in a million. */
export function exp2(x: v128): v128 {
  const rounded = add(x, entry(ROUNDER, 0));
  const rest = sub(x, sub(rounded, entry(ROUNDER, 0)));
  const square = mul(rest, rest);
  const high = mulAdd(square, entry(EXP2_FIT, 4), mulAdd(rest, entry(EXP2_FIT, 3), entry(EXP2_FIT, 2)));
  const low = mulAdd(rest, entry(EXP2_FIT, 1), entry(EXP2_FIT, 0));
  return mul(mulAdd(square, high, low), i32x4.shl(rounded, 23));
}

/** 2^x for any x, as near as a normal float comes, and to the last bits where x is small. */
export function exp2Fine(x: v128): v128 {
  const bounded = f32x4.pmin(f32x4.pmax(x, entry(EXP2_BOUNDS, 0)), entry(EXP2_BOUNDS, 1));
  const rounded = add(bounded, entry(ROUNDER, 0));
  const rest = sub(bounded, sub(rounded, entry(ROUNDER, 0)));
  const square = mul(rest, rest);
  const high = mulAdd(rest, entry(EXP2_SERIES, 5), entry(EXP2_SERIES, 4));
  const middle = mulAdd(square, high, mulAdd(rest, entry(EXP2_SERIES, 3), entry(EXP2_SERIES, 2)));
  const low = mulAdd(square, middle, mul(rest, entry(EXP2_SERIES, 1)));
  return mul(add(low, entry(EXP2_SERIES, 0)), i32x4.shl(rounded, 23));
}

const LOG_CONSTANTS = memory.data<f32>([0.70710678, 1, 0.69314718]);
const ARTANH_SERIES = memory.data<f32>([2, 2.0 / 3, 2.0 / 5, 2.0 / 7]);

/** The natural logarithm of a positive, normal float. */
export function log(x: v128): v128 {
  // The mantissa is taken between 1/√2 and √2, where the series of artanh is short.
  const exponent = i32x4.shr_s(i32x4.sub(x, entry(LOG_CONSTANTS, 0)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const s = div(sub(mantissa, entry(LOG_CONSTANTS, 1)), add(mantissa, entry(LOG_CONSTANTS, 1)));
  const square = mul(s, s);
  const high = mulAdd(square, entry(ARTANH_SERIES, 3), entry(ARTANH_SERIES, 2));
  const series = mulAdd(square, mulAdd(square, high, entry(ARTANH_SERIES, 1)), entry(ARTANH_SERIES, 0));
  return mulAdd(f32x4.convert_i32x4_s(exponent), entry(LOG_CONSTANTS, 2), mul(s, series));
}

/** Of sin(2πx), Taylor's. */
const SINE_SERIES = memory.data<f32>([6.28318531, -41.3417022, 81.6052493, -76.7058598, 42.0586939]);
const QUARTER = memory.data<f32>([0.25]);

/** cos(2π·turns), to 5 parts in a million. */
export function cosTurns(turns: v128): v128 {
  const x = sub(entry(QUARTER, 0), f32x4.abs(sub(turns, f32x4.nearest(turns))));
  const square = mul(x, x);
  const high = mulAdd(
    square,
    mulAdd(square, entry(SINE_SERIES, 4), entry(SINE_SERIES, 3)),
    entry(SINE_SERIES, 2),
  );
  return mul(x, mulAdd(square, mulAdd(square, high, entry(SINE_SERIES, 1)), entry(SINE_SERIES, 0)));
}
