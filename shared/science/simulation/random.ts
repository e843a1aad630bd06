import { xoroshiro128plus } from 'pure-rand';

export interface Random {
  /** Between 0 and 1, and neither of them. */
  uniform(): number;
  between(low: number, high: number): number;
  normal(): number;
}

export function seededRandom(seed: number): Random {
  const generator = xoroshiro128plus(seed);
  // Neighbouring seeds start with like numbers, and a jump parts them.
  generator.unsafeJump?.();
  const uniform = (): number => ((generator.unsafeNext() >>> 0) + 0.5) / 2 ** 32;
  let spare = NaN;
  return {
    uniform,
    between: (low, high) => low + (high - low) * uniform(),
    normal() {
      // Marsaglia's polar method gives two at a time.
      const kept = spare;
      spare = NaN;
      while (Number.isNaN(kept)) {
        const x = 2 * uniform() - 1;
        const y = 2 * uniform() - 1;
        const radius = x * x + y * y;
        if (radius >= 1) continue;
        const scale = Math.sqrt((-2 * Math.log(radius)) / radius);
        spare = y * scale;
        return x * scale;
      }
      return kept;
    },
  };
}
