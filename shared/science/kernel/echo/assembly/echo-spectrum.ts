import { Bins, MAX_BINS } from './bins';
import { MAX_PARTS, partOf } from './model';
import { add, addTo, all, div, exp2, exp2Fine, log, mul, mulAdd, sub, wholeOf } from '../../assembly/simd';

// Equation 8 of Gorelik and Melnichuk (1961), G(u) = A² W(u) + A0 A [w(u) + w(−u)], and its derivatives.
// Every two parts of an echo beat with each other, and for Gaussians each beat is a Gaussian:
//   a component with itself      its share of the self term A² W, which is all of eq. 4
//   two components               the cross term of eq. 7, at the difference of their centres
//   a component and the reference  A0 A w, at the component's own speed
// A Hann window's blur is Gaussian too, up to the fourth moment, so the spectrum needs no transform.

/** For every four bins, three vectors for each part. */
export const ROWS = memory.data(i32((48 * MAX_PARTS * MAX_BINS) / 4), 64);
export const SPECTRUM = memory.data(i32(4 * MAX_BINS), 64);

const HANN_VARIANCE: f32 = 1.0 / 3;
const MAX_BEATS: usize = 20;
const COLUMN: usize = 4 * MAX_BEATS;
/** One column for each property of the beats. */
const BEATS = memory.data(i32(8 * COLUMN), 16);
const HEIGHT: usize = 0 * COLUMN;
/** The difference of the two centres, and then that of its aliases which is nearest to zero. */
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
export function expectSpectrum(model: usize, parts: usize, bins: Bins, negligible: f32): void {
  const size = bins.size;
  layImages(listBeats(model, parts, bins, negligible), size);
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
function listBeats(model: usize, parts: usize, bins: Bins, negligible: f32): usize {
  let beat = BEATS;
  for (let first: usize = 1; first < parts; first++) {
    const a = partOf(model, first);
    for (let second: usize = partOf(model, 0).power > 0 ? 0 : 1; second <= first; second++, beat += 4) {
      const b = partOf(model, second);
      store<f32>(beat, a.power * b.power, HEIGHT);
      store<f32>(beat, a.centre - b.centre, OFFSET);
      store<f32>(beat, a.width * a.width + b.width * b.width, SHARPNESS);
      store<u32>(beat, u32(first), FIRST);
      store<u32>(beat, u32(second), SECOND);
    }
  }
  // Four beats at a time: the area becomes a height, and the reach is where that has fallen to `negligible`.
  const scale = all(bins.scale);
  const band = all(f32(bins.size));
  for (let at = BEATS; at < beat; at += 16) {
    const variance = mulAdd(v128.load(at, SHARPNESS), mul(scale, scale), all(HANN_VARIANCE));
    const sharpness = div(all(1), variance);
    const height = mul(mul(v128.load(at, HEIGHT), scale), f32x4.sqrt(mul(sharpness, all(0.5 / Mathf.PI))));
    const nepers = inline.always(log(f32x4.pmax(all(1), mul(height, all(1 / negligible)))));
    const reach = f32x4.sqrt(mul(f32x4.pmin(all(18), nepers), add(variance, variance)));
    const offset = mul(v128.load(at, OFFSET), scale);
    const alias = sub(offset, mul(band, f32x4.nearest(div(offset, band))));
    // The bounds hold NaN too, so that the images are few and within the spectrum.
    v128.store(at, f32x4.pmax(mul(band, all(-0.5)), f32x4.pmin(mul(band, all(0.5)), alias)), OFFSET);
    v128.store(at, f32x4.pmin(mul(band, all(5)), reach), REACH);
    v128.store(at, height, HEIGHT);
    v128.store(at, sharpness, SHARPNESS);
    v128.store(at, inline.always(exp2Fine(mul(sharpness, all(-16 * Mathf.LOG2E)))), SHRINK);
  }
  return beat;
}

function layImages(beatsEnd: usize, size: i32): void {
  const band = f32(size);
  let place = IMAGES;
  for (let beat = BEATS; beat < beatsEnd; beat += 4) {
    const reach = load<f32>(beat, REACH);
    const centre = abs(load<f32>(beat, OFFSET));
    const sign = copysign<f32>(1, load<f32>(beat, OFFSET));
    const hasMirror = load<u32>(beat, FIRST) != load<u32>(beat, SECOND);
    place = inline.always(layImage(place, beat, centre, sign, size));
    if (hasMirror && reach > centre) place = inline.always(layImage(place, beat, -centre, -sign, size));
    for (let turn = band; turn - centre - reach < 0.5 * band; turn += band) {
      if (turn + centre - reach < 0.5 * band) place = layImage(place, beat, turn + centre, sign, size);
      if (centre - turn + reach > 0) place = layImage(place, beat, centre - turn, sign, size);
      if (!hasMirror) continue;
      place = layImage(place, beat, turn - centre, -sign, size);
      if (reach > turn + centre) place = layImage(place, beat, -turn - centre, -sign, size);
    }
  }
  imagesEnd = place;
  let reached: usize = 0;
  for (place = IMAGES; place < imagesEnd; place += IMAGE_BYTES) {
    const image = changetype<Image>(place);
    const beat = image.beat;
    const distance = image.distances;
    const rate = mul(v128.load32_splat(beat, SHARPNESS), all(-0.5 * Mathf.LOG2E));
    const shape = inline.always(exp2(mul(rate, mul(distance, distance))));
    image.values = mul(shape, v128.load32_splat(beat, HEIGHT));
    image.ratios = inline.always(exp2Fine(mul(rate, mulAdd(distance, all(8), all(16)))));
    reached = max(reached, image.to);
  }
  reachedBytes = (reached + 15) & ~15;
}

/** Returns the place of the next. */
function layImage(place: usize, beat: usize, centre: f32, sign: f32, size: i32): usize {
  const image = changetype<Image>(place);
  const reach = load<f32>(beat, REACH);
  const first = max(0, wholeOf(centre - reach)) & ~3;
  image.distances = add(all(f32(first) - centre), f32x4(0, 1, 2, 3));
  image.beat = beat;
  image.from = usize(4 * first);
  image.to = usize(4 * min(size / 2, wholeOf(centre + reach)) + 4);
  image.sign = sign;
  return place + IMAGE_BYTES;
}

/**
 * Fills ROWS, up to `reachedBytes`, for the model of the last spectrum. A component's three rows are the
 * derivatives by ln power, by centre, and by ln width over the width squared, in its bins. The reference has the first.
 */
export function differentiate(parts: usize): void {
  const rowBytes: usize = 48 * parts;
  for (let at = ROWS, end = ROWS + (reachedBytes / 16) * rowBytes; at < end; at += 48) {
    v128.store(at, all(0));
    v128.store(at, all(0), 16);
    v128.store(at, all(0), 32);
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
    let a = ROWS + (image.from / 16) * rowBytes + 48 * first;
    const end = ROWS + ((image.to + 15) / 16) * rowBytes;
    if (first == second) {
      for (value = add(value, value); a < end; a += rowBytes) {
        addTo(a, value);
        addTo(a + 32, mul(value, sub(mul(slope, slope), sharpness)));
        value = mul(value, ratio);
        ratio = mul(ratio, shrink);
        slope = add(slope, stride);
      }
      continue;
    }
    for (let b = a - 48 * (first - second); a < end; a += rowBytes, b += rowBytes) {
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
