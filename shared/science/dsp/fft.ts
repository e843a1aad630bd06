import FFT from 'fft.js';

const plans = new Map<number, FFT>();

/**
 * The unscaled forward transform, X[k] = Σ x[t] exp(-2πikt/n), of interleaved real and imaginary
 * parts. n is a power of two, and the two arrays must differ.
 */
export function fft(
  input: Float64Array,
  output: Float64Array = new Float64Array(input.length),
): Float64Array {
  planOf(input.length / 2).transform(output, input);
  return output;
}

function planOf(size: number): FFT {
  let plan = plans.get(size);
  if (!plan) plans.set(size, (plan = new FFT(size)));
  return plan;
}

export function nextPowerOfTwo(atLeast: number): number {
  return 2 ** Math.ceil(Math.log2(atLeast));
}
