import {
  finish,
  MAX_POINTS,
  placeOf,
  POINT_BYTES,
  prepareTwiddles,
  splitDown,
} from '../../../../shared/science/kernel/assembly/lane-fft';
import { add, all, cosTurns, mul, mulAdd, sub, sumOf } from '../../../../shared/science/kernel/assembly/simd';

// The transform of one long real series, of which few bins are wanted. The series is dealt into phases, as
// cards are to players, and each is transformed. A bin is then the sum of theirs, each turned by its delay.

/** `series` has one value for each pulse, and zeros to the end of its last vector. `phases` needs 8 · size bytes. */
export function transformPhases(series: usize, pulses: usize, size: usize, phases: usize): void {
  const points = min(MAX_POINTS, size / 4);
  const phaseCount = size / points;
  prepareTwiddles(points);
  for (let first: usize = 0; first < phaseCount; first += 4, phases += points * POINT_BYTES) {
    for (let at = phases, pulse = first; at < phases + points * POINT_BYTES; at += POINT_BYTES) {
      v128.store(at, pulse < pulses ? v128.load(series + 4 * pulse) : all(0));
      v128.store(at, all(0), 16);
      pulse += phaseCount;
    }
    finish(phases, points, splitDown(phases, points, points), 0);
  }
}

export function powerOfBin(bin: usize, size: usize, phases: usize): f64 {
  const points = min(MAX_POINTS, size / 4);
  let re = all(0);
  let im = all(0);
  let at = phases + POINT_BYTES * placeOf(bin & (points - 1), points);
  for (let phase: usize = 0; phase < size / points; phase += 4, at += points * POINT_BYTES) {
    // Whole turns are dropped while the numbers are still exact.
    const first = f32((phase * bin) & (size - 1));
    const turns = mul(mulAdd(f32x4(0, 1, 2, 3), all(f32(bin)), all(first)), all(1 / f32(size)));
    const cos = cosTurns(turns);
    const sin = cosTurns(sub(turns, all(0.25)));
    re = add(re, mulAdd(v128.load(at), cos, mul(v128.load(at, 16), sin)));
    im = add(im, sub(mul(v128.load(at, 16), cos), mul(v128.load(at), sin)));
  }
  return f64(sumOf(re)) * sumOf(re) + f64(sumOf(im)) * sumOf(im);
}
