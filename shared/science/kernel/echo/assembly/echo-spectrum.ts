import { MAX_PARTS, partOf } from './model';
import { add, addTo, all, div, exp2Fine, log, mul, mulAdd, sub, wholeOf } from '../../assembly/simd';

// Equation 8 of Gorelik and Melnichuk (1961), G(u) = A² W(u) + A0 A [w(u) + w(−u)], and its derivatives.
// Every two parts of an echo beat with each other, and for Gaussians each beat is a Gaussian:
//   a component with itself      its share of the self term A² W, which is all of eq. 4
//   two components               the cross term of eq. 7, at the difference of their centres
//   a component and the reference  A0 A w, at the component's own speed
// A Hann window's blur is Gaussian too, up to the fourth moment, so the spectrum needs no transform.

export const MAX_BINS: usize = 2052;

/** For every four bins, three vectors for each part. */
export const ROW_BYTES: usize = 48 * MAX_PARTS;
export const ROWS = memory.data(i32((ROW_BYTES * MAX_BINS) / 4), 64);
export const SPECTRUM = memory.data(i32(4 * MAX_BINS), 64);

const HANN_VARIANCE: f32 = 1.0 / 3;
const MAX_BEATS: usize = 20;
const COLUMN: usize = 4 * MAX_BEATS;
/** One column for each property of the beats. */
const BEATS = memory.data(i32(8 * COLUMN), 16);
const HEIGHT: usize = 0 * COLUMN;
const OFFSET: usize = 1 * COLUMN;
/** The variance, and then its inverse. */
const SHARPNESS: usize = 2 * COLUMN;
const REACH: usize = 3 * COLUMN;
const SHRINK: usize = 4 * COLUMN;
const FIRST: usize = 5 * COLUMN;
const SECOND: usize = 6 * COLUMN;

/** A beat shows at plus and minus its offset, and again at every turn of the band. */
@unmanaged
class Image {
  /** In its first four bins. */
  values!: v128;
  /** Of the next four values to those. */
  ratios!: v128;
  /** Of the first four bins from its centre. */
  distances!: v128;
  beat!: usize;
  /** The bytes of the spectrum that it reaches. */
  from!: usize;
  to!: usize;
  sign!: f32;
}

const IMAGE_BYTES: usize = 64;
const IMAGES = memory.data(i32(IMAGE_BYTES * 32 * MAX_BEATS), 64);
let imagesEnd = IMAGES;
/** No beat reaches beyond this many bytes of the spectrum. */
export let reachedBytes: usize = 0;

/**
 * Fills SPECTRUM with G: the floor, plus each beat down to `negligible`. A Gaussian needs no exponential from bin to
 * bin: every four values are the four before times a ratio, which itself shrinks by a constant.
 */
export function expectSpectrum(model: usize, parts: usize, size: i32, negligible: f32): void {
  layImages(listBeats(model, parts, negligible), size);
  const floor = all(partOf(model, 0).floor);
  for (let at: usize = 0; at <= usize(2 * size); at += 16) v128.store(SPECTRUM + at, floor);
  for (let place = IMAGES; place < imagesEnd; place += IMAGE_BYTES) {
    const image = changetype<Image>(place);
    let value = image.values;
    let ratio = image.ratios;
    const shrink = v128.load32_splat(image.beat, SHRINK);
    const end = image.to;
    let at = image.from;
    do {
      v128.store(at, add(v128.load(at, SPECTRUM), value), SPECTRUM);
      value = mul(value, ratio);
      ratio = mul(ratio, shrink);
      at += 16;
    } while (at < end);
  }
}

/** Lists the terms of eq. 8, and returns the end of the list. */
function listBeats(model: usize, parts: usize, negligible: f32): usize {
  let beat = BEATS;
  for (let first: usize = 1; first < parts; first++) {
    const a = partOf(model, first);
    for (let second: usize = partOf(model, 0).power > 0 ? 0 : 1; second <= first; second++, beat += 4) {
      const b = partOf(model, second);
      store<f32>(beat, a.power * b.power, HEIGHT);
      store<f32>(beat, a.centre - b.centre, OFFSET);
      store<f32>(beat, a.width * a.width + b.width * b.width + HANN_VARIANCE, SHARPNESS);
      store<u32>(beat, u32(first), FIRST);
      store<u32>(beat, u32(second), SECOND);
    }
  }
  // Four beats at a time: the area becomes a height, and the reach is where that has fallen to `negligible`.
  for (let at = BEATS; at < beat; at += 16) {
    const variance = v128.load(at, SHARPNESS);
    const sharpness = div(all(1), variance);
    const height = mul(v128.load(at, HEIGHT), f32x4.sqrt(mul(sharpness, all(0.5 / Mathf.PI))));
    const nepers = inline.always(log(f32x4.pmax(all(1), mul(height, all(1 / negligible)))));
    v128.store(at, height, HEIGHT);
    v128.store(at, sharpness, SHARPNESS);
    v128.store(at, f32x4.sqrt(mul(f32x4.pmin(all(18), nepers), add(variance, variance))), REACH);
    v128.store(at, inline.always(exp2Fine(mul(sharpness, all(-16 * Mathf.LOG2E)))), SHRINK);
  }
  return beat;
}

function layImages(beatsEnd: usize, size: i32): void {
  const band = f32(size);
  const perBand: f32 = 1 / band;
  let place = IMAGES;
  let reached: i32 = 0;
  for (let beat = BEATS; beat < beatsEnd; beat += 4) {
    const reach = min<f32>(load<f32>(beat, REACH), 5 * band);
    const isSelf = load<u32>(beat, FIRST) == load<u32>(beat, SECOND);
    for (let sign: f32 = 1; sign >= (isSelf ? 1 : -1); sign -= 2) {
      const offset = sign * load<f32>(beat, OFFSET);
      // Beyond this a float cannot count turns. NaN stops here too.
      if (!(abs(offset) < 1e6)) break;
      let centre = offset - band * floor((offset + reach) * perBand);
      for (; centre - reach < 0.5 * band; centre += band, place += IMAGE_BYTES) {
        const image = changetype<Image>(place);
        const first = max(0, wholeOf(centre - reach)) & ~3;
        const last = min(size / 2, wholeOf(centre + reach));
        image.distances = add(all(f32(first) - centre), f32x4(0, 1, 2, 3));
        image.beat = beat;
        image.from = usize(4 * first);
        image.to = usize(4 * last + 4);
        image.sign = sign;
        reached = max(reached, last);
      }
    }
  }
  imagesEnd = place;
  reachedBytes = usize(4 * reached + 16) & ~15;
  for (place = IMAGES; place < imagesEnd; place += IMAGE_BYTES) {
    const image = changetype<Image>(place);
    const beat = image.beat;
    const distance = image.distances;
    const rate = mul(v128.load32_splat(beat, SHARPNESS), all(-0.5 * Mathf.LOG2E));
    const shape = inline.always(exp2Fine(mul(rate, mul(distance, distance))));
    image.values = mul(shape, v128.load32_splat(beat, HEIGHT));
    image.ratios = inline.always(exp2Fine(mul(rate, mulAdd(distance, all(8), all(16)))));
  }
}

/**
 * Fills ROWS, up to `reachedBytes`, for the model of the last spectrum. A component's three rows are the
 * derivatives by ln power, by centre, and by ln width over the width squared. The reference has the first.
 */
export function differentiate(parts: usize): void {
  for (let row = ROWS; row < ROWS + (reachedBytes / 16) * ROW_BYTES; row += ROW_BYTES) {
    for (let at = row; at < row + 48 * parts; at += 48) {
      v128.store(at, all(0));
      v128.store(at, all(0), 16);
      v128.store(at, all(0), 32);
    }
  }
  for (let place = IMAGES; place < imagesEnd; place += IMAGE_BYTES) {
    const image = changetype<Image>(place);
    const beat = image.beat;
    const first = load<u32>(beat, FIRST);
    const second = load<u32>(beat, SECOND);
    const sharpness = v128.load32_splat(beat, SHARPNESS);
    const shrink = v128.load32_splat(beat, SHRINK);
    const signed = mul(sharpness, all(image.sign));
    const stride = mul(signed, all(4));
    let value = image.values;
    let ratio = image.ratios;
    let slope = mul(image.distances, signed);
    let a = ROWS + (image.from / 16) * ROW_BYTES + 48 * first;
    const end = ROWS + ((image.to + 15) / 16) * ROW_BYTES;
    if (first == second) {
      for (value = add(value, value); a < end; a += ROW_BYTES) {
        addTo(a, value);
        addTo(a + 32, mul(value, sub(mul(slope, slope), sharpness)));
        value = mul(value, ratio);
        ratio = mul(ratio, shrink);
        slope = add(slope, stride);
      }
      continue;
    }
    for (let b = a - 48 * (first - second); a < end; a += ROW_BYTES, b += ROW_BYTES) {
      const byCentre = mul(value, slope);
      const byWidth = sub(mul(byCentre, slope), mul(value, sharpness));
      v128.store(a, add(v128.load(a), value));
      v128.store(a, add(v128.load(a, 16), byCentre), 16);
      v128.store(a, add(v128.load(a, 32), byWidth), 32);
      v128.store(b, add(v128.load(b), value));
      if (second) {
        v128.store(b, sub(v128.load(b, 16), byCentre), 16);
        v128.store(b, add(v128.load(b, 32), byWidth), 32);
      }
      value = mul(value, ratio);
      ratio = mul(ratio, shrink);
      slope = add(slope, stride);
    }
  }
}
