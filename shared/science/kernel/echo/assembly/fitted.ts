import { MEASURED, wholeBins } from './bins';
import { SPECTRUM } from './echo-spectrum';
import { GRADIENT, solve } from './fit';
import { momentSdOf, size, skirt, slope, spectrumOf } from './likelihood';
import { PART_BYTES, partOf } from './model';
import { add, all, div, highestOf, mul, mulAdd, sub, sumOf } from '../../assembly/simd';
import { FOUND, lanesBefore } from './values';

// What a fitted model says of the gate.

/**
 * A bin is free where the model's echo is below `freeShare` of it. FOUND gets the number of free bins and their
 * mean, and the lowest and the mean of the model's echo.
 */
export function findFreeBins(model: usize, parts: usize, freeShare: f32): void {
  spectrumOf(model, parts);
  const end = usize(2 * size + 4);
  const floor = all(partOf(model, 0).floor);
  let counts = all(0);
  let powers = all(0);
  let echoes = all(0);
  let lowestNegated = all(-Infinity);
  for (let at: usize = 0; at < end; at += 16) {
    const isBin = lanesBefore(at, end);
    const power = v128.load(at, MEASURED);
    const expected = v128.load(at, SPECTRUM);
    const echo = sub(expected, floor);
    const isFree = v128.and(f32x4.lt(echo, mul(f32x4.pmin(power, expected), all(freeShare))), isBin);
    counts = i32x4.sub(counts, isFree);
    powers = add(powers, v128.and(power, isFree));
    echoes = add(echoes, v128.and(echo, isBin));
    lowestNegated = f32x4.pmax(lowestNegated, v128.bitselect(sub(floor, expected), lowestNegated, isBin));
  }
  const count = sumOf(f32x4.convert_i32x4_s(counts));
  const meanEcho = sumOf(echoes) / f32(size / 2 + 1);
  v128.store(FOUND, f32x4(count, sumOf(powers) / count, -highestOf(lowestNegated), meanEcho));
}

/** The factor on the model's echo that fits the gate best, with each bin weighed by its scatter. */
export function gainOfEcho(model: usize, parts: usize): f32 {
  spectrumOf(model, parts);
  const end = usize(2 * size + 4);
  const floor = all(partOf(model, 0).floor);
  let measured = all(0);
  let expected = all(0);
  for (let at: usize = 0; at < end; at += 16) {
    const scale = div(all(1), add(v128.load(at, SPECTRUM), all(skirt)));
    const echo = v128.and(mul(sub(v128.load(at, SPECTRUM), floor), scale), lanesBefore(at, end));
    const seen = v128.and(mul(sub(v128.load(at, MEASURED), floor), scale), lanesBefore(at, end));
    measured = mulAdd(echo, seen, measured);
    expected = mulAdd(echo, echo, expected);
  }
  return sumOf(measured) / sumOf(expected);
}

/**
 * FOUND gets the standard deviations of the scatterers' mean and width, which the caller gives: Fisher's
 * information, carried over by their gradients. Some directions change nothing, such as the origin of a single
 * signal, and `prior` holds them as a fit's damping does.
 */
export function findUncertainties(
  model: usize,
  parts: usize,
  power: f32,
  mean: f32,
  width: f32,
  prior: f32,
): void {
  spectrumOf(model, parts);
  slope(model, parts, wholeBins(), momentSdOf(model, parts));
  v128.store(GRADIENT, all(0));
  for (let ofWidth = 0; ofWidth < 2; ofWidth++) {
    for (let index: usize = 1; index < parts; index++) {
      const part = partOf(model, index);
      const offset = part.centre - mean;
      const own = part.width * part.width;
      const byPower: f32 = (own + offset * offset - width * width) / 2;
      const gradient = ofWidth ? div(f32x4(byPower, offset, own, 0), all(width)) : f32x4(offset, 1, 0, 0);
      v128.store(GRADIENT + PART_BYTES * index, mul(gradient, all(part.power / power)));
    }
    store<f32>(FOUND + 4 * ofWidth, sqrt<f32>(2 * solve(parts, prior, 0)));
  }
}
