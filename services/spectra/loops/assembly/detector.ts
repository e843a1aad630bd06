import {
  add,
  all,
  entry,
  exp2,
  mul,
  mulAdd,
  sub,
  wholeOf,
} from '../../../../shared/science/kernel/assembly/simd';
import { UNSIGNED } from './series';

// A dwell is kept in columns: 16 bytes of each pulse, which are eight 16-bit counts or four floats,
// pulse after pulse. One gate's samples are then close together, with their neighbours in the other lanes.

/**
 * Deals `pulses` pulses out to the columns. `extremes` has 32 bytes for each column, its lowest and its
 * highest values so far. `flip` is 0x8000 for unsigned counts, which makes them signed.
 */
export function dealCounts(
  source: usize,
  pulseBytes: usize,
  pulses: usize,
  target: usize,
  columnBytes: usize,
  extremes: usize,
  flip: i32,
): void {
  const flips = i16x8.splat(i16(flip));
  for (let first = source; first < source + pulseBytes; first += 16) {
    let lowest = v128.load(extremes);
    let highest = v128.load(extremes, 16);
    for (let from = first, to = target; to < target + 16 * pulses; from += pulseBytes, to += 16) {
      const counts = v128.xor(v128.load(from, 0, 2), flips);
      lowest = i16x8.min_s(lowest, counts);
      highest = i16x8.max_s(highest, counts);
      v128.store(to, counts);
    }
    v128.store(extremes, lowest);
    v128.store(extremes, highest, 16);
    extremes += 32;
    target += columnBytes;
  }
}

/** The same for floats. An infinity becomes NaN. */
export function dealFloats(
  source: usize,
  pulseBytes: usize,
  pulses: usize,
  target: usize,
  columnBytes: usize,
  extremes: usize,
): void {
  for (let first = source; first < source + pulseBytes; first += 16) {
    let lowest = v128.load(extremes);
    let highest = v128.load(extremes, 16);
    for (let from = first, to = target; to < target + 16 * pulses; from += pulseBytes, to += 16) {
      const raw = v128.load(from);
      const counts = add(raw, sub(raw, raw));
      lowest = f32x4.pmin(lowest, counts);
      highest = f32x4.pmax(highest, counts);
      v128.store(to, counts);
    }
    v128.store(extremes, lowest);
    v128.store(extremes, highest, 16);
    extremes += 32;
    target += columnBytes;
  }
}

/** Four zeros, four gains, and for I/Q four gains of Q. A sample is (counts - zero) · gain. */
export const LAW = memory.data(48, 16);

const SQUARE = 0;
const LINEAR = 1;
/** Of an amplitude's logarithm, so that its square is still a float. */
const LOG_BOUNDS = memory.data<f32>([-60, 60]);

function countsAt(address: usize, isFloat: bool): v128 {
  return isFloat ? v128.load(address) : f32x4.convert_i32x4_s(v128.load16x4_s(address));
}

/**
 * Four gates' intensity and amplitude. The sample is the intensity of a square detector (0), the amplitude
 * of a linear one (1), and for a log one (2) the amplitude's logarithm to base 2.
 */
export function undoDetector(
  column: usize,
  bytes: usize,
  isFloat: bool,
  detector: i32,
  intensity: usize,
  amplitude: usize,
): void {
  const zero = v128.load(LAW);
  const gain = v128.load(LAW, 16);
  if (detector == SQUARE) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const power = mul(sub(countsAt(column + at, isFloat), zero), gain);
      v128.store(intensity + at, power);
      v128.store(amplitude + at, f32x4.sqrt(f32x4.pmax(power, all(0))));
    }
  } else if (detector == LINEAR) {
    if (isFloat) inline.always(undoLinear(column, bytes, true, intensity, amplitude));
    else inline.always(undoLinear(column, bytes, false, intensity, amplitude));
  } else if (isFloat) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const field = inline.always(amplitudeOfLog(mul(sub(v128.load(column + at), zero), gain)));
      v128.store(intensity + at, mul(field, field));
      v128.store(amplitude + at, field);
    }
  } else {
    lookUpLogs(column, bytes, intensity, amplitude);
  }
}

function undoLinear(column: usize, bytes: usize, isFloat: bool, intensity: usize, amplitude: usize): void {
  const zero = v128.load(LAW);
  const gain = v128.load(LAW, 16);
  const unsigned = entry(UNSIGNED, 0);
  for (let at: usize = 0; at < bytes; at += 64) {
    const a = v128.and(mul(sub(countsAt(column + at, isFloat), zero), gain), unsigned);
    const b = v128.and(mul(sub(countsAt(column + at + 16, isFloat), zero), gain), unsigned);
    const c = v128.and(mul(sub(countsAt(column + at + 32, isFloat), zero), gain), unsigned);
    const d = v128.and(mul(sub(countsAt(column + at + 48, isFloat), zero), gain), unsigned);
    inline.always(storeFields(intensity + at, amplitude + at, a, b, c, d));
  }
}

function amplitudeOfLog(log2: v128): v128 {
  return inline.always(exp2(f32x4.pmin(f32x4.pmax(log2, entry(LOG_BOUNDS, 0)), entry(LOG_BOUNDS, 1))));
}

/** A log detector's amplitude for every difference between two words, with no difference in the middle. */
const LOG_TABLE = memory.data(8 * 65536, 16);
let tabledGain: f32 = NaN;

/** Words have few enough values to be looked up. The zeros are words too, and all lanes have the first one's gain. */
function lookUpLogs(column: usize, bytes: usize, intensity: usize, amplitude: usize): void {
  if (tabledGain != load<f32>(LAW, 16)) {
    tabledGain = load<f32>(LAW, 16);
    let counts = f32x4(-65536, -65535, -65534, -65533);
    for (let at: usize = 0; at < 8 * 65536; at += 16, counts = add(counts, all(4)))
      v128.store(at, amplitudeOfLog(mul(counts, all(tabledGain))), LOG_TABLE);
  }
  const a = LOG_TABLE + 4 * (65536 - wholeOf(load<f32>(LAW)));
  const b = LOG_TABLE + 4 * (65536 - wholeOf(load<f32>(LAW, 4)));
  const c = LOG_TABLE + 4 * (65536 - wholeOf(load<f32>(LAW, 8)));
  const d = LOG_TABLE + 4 * (65536 - wholeOf(load<f32>(LAW, 12)));
  let at: usize = 0;
  do {
    const first = inline.always(lookUpWords(column + at, a, b, c, d));
    const second = inline.always(lookUpWords(column + at + 16, a, b, c, d));
    const third = inline.always(lookUpWords(column + at + 32, a, b, c, d));
    const fourth = inline.always(lookUpWords(column + at + 48, a, b, c, d));
    inline.always(storeFields(intensity + at, amplitude + at, first, second, third, fourth));
    at += 64;
  } while (at < bytes);
}

/** Four words' entries, each in a table of its own. Blending whole vectors is quicker than loading lanes. */
function lookUpWords(words: usize, a: usize, b: usize, c: usize, d: usize): v128 {
  const first = v128.load32_splat(a + 4 * i32(load<i16>(words)));
  const second = v128.load32_splat(b + 4 * i32(load<i16>(words, 2)));
  const third = v128.load32_splat(c + 4 * i32(load<i16>(words, 4)));
  const fourth = v128.load32_splat(d + 4 * i32(load<i16>(words, 6)));
  const low = v128.shuffle<f32>(first, second, 0, 5, 2, 3);
  return v128.shuffle<f32>(low, v128.shuffle<f32>(third, fourth, 0, 1, 2, 7), 0, 1, 6, 7);
}

/** Four pulses, a cache line to each array. Stores that alternate between two lines take twice as long. */
function storeFields(intensity: usize, amplitude: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(amplitude, a);
  v128.store(amplitude, b, 16);
  v128.store(amplitude, c, 32);
  v128.store(amplitude, d, 48);
  v128.store(intensity, mul(a, a));
  v128.store(intensity, mul(b, b), 16);
  v128.store(intensity, mul(c, c), 32);
  v128.store(intensity, mul(d, d), 48);
}

/** The amplitudes of a measured law, and one to spare. The caller fills them in. */
export const LAW_TABLE = memory.data(4 * 65537, 16);

function lookUp(offsets: v128, table: usize): v128 {
  let values = v128.load32_zero(table + i32x4.extract_lane(offsets, 0));
  values = v128.load32_lane(table + i32x4.extract_lane(offsets, 1), values, 1);
  values = v128.load32_lane(table + i32x4.extract_lane(offsets, 2), values, 2);
  return v128.load32_lane(table + i32x4.extract_lane(offsets, 3), values, 3);
}

/**
 * The same through a measured law. A stored word's 16 bits are its place in the table. Of a float less the
 * zero, the upper 16 bits are its place, and the lower ones say how far it is toward the next.
 */
export function undoLaw(
  column: usize,
  bytes: usize,
  isFloat: bool,
  intensity: usize,
  amplitude: usize,
): void {
  const zero = v128.load(LAW);
  const gain = v128.load(LAW, 16);
  if (isFloat) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const counts = sub(v128.load(column + at), zero);
      const offsets = i32x4.shl(i32x4.shr_u(counts, 16), 2);
      const along = mul(f32x4.convert_i32x4_s(i32x4.shr_u(i32x4.shl(counts, 16), 16)), all(1.0 / 65536));
      const below = inline.always(lookUp(offsets, LAW_TABLE));
      const above = inline.always(lookUp(offsets, LAW_TABLE + 4));
      const field = mul(mulAdd(sub(above, below), along, below), gain);
      v128.store(intensity + at, mul(field, field));
      v128.store(amplitude + at, field);
    }
  } else {
    for (let at: usize = 0; at < bytes; at += 16) {
      const word = column + at;
      let field = v128.load32_zero(LAW_TABLE + 4 * usize(load<u16>(word)));
      field = v128.load32_lane(LAW_TABLE + 4 * usize(load<u16>(word, 2)), field, 1);
      field = v128.load32_lane(LAW_TABLE + 4 * usize(load<u16>(word, 4)), field, 2);
      field = mul(v128.load32_lane(LAW_TABLE + 4 * usize(load<u16>(word, 6)), field, 3), gain);
      v128.store(intensity + at, mul(field, field));
      v128.store(amplitude + at, field);
    }
  }
}

/** The same from I and Q, which alternate in `low` for two gates and in `high` for two more. */
export function splitIq(
  low: usize,
  high: usize,
  bytes: usize,
  isFloat: bool,
  intensity: usize,
  amplitude: usize,
  inPhase: usize,
  quadrature: usize,
): void {
  const zero = v128.load(LAW);
  const iGain = v128.load(LAW, 16);
  const qGain = v128.load(LAW, 32);
  for (let at: usize = 0; at < bytes; at += 16) {
    const first = countsAt(low + at, isFloat);
    const second = countsAt(high + at, isFloat);
    const i = mul(sub(v128.shuffle<f32>(first, second, 0, 2, 4, 6), zero), iGain);
    const q = mul(sub(v128.shuffle<f32>(first, second, 1, 3, 5, 7), zero), qGain);
    const power = mulAdd(i, i, mul(q, q));
    // NaN in either part spreads to both.
    const missing = sub(power, power);
    v128.store(intensity + at, power);
    v128.store(amplitude + at, f32x4.sqrt(power));
    v128.store(inPhase + at, add(i, missing));
    v128.store(quadrature + at, add(q, missing));
  }
}
