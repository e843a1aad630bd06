/** Z = factor × R^exponent, for Z in mm⁶/m³ and R in mm/h of water. */
export interface RateLaw {
  factor: number;
  exponent: number;
}

/** Wide enough for every published law of rain or snow, at any band. */
export const RATE_LAW_LIMITS = { factor: [1, 10_000], exponent: [0.5, 3] } as const;

/** Reads a law as a site states it, such as `200,1.6`. Null if the text is none. */
export function parseRateLaw(text: string): RateLaw | null {
  const match = /^\s*(\d+(?:\.\d+)?)\s*,\s*(\d+(?:\.\d+)?)\s*$/.exec(text);
  if (!match) return null;
  const [factor, exponent] = [Number(match[1]), Number(match[2])];
  const isWithin = (value: number, [least, most]: readonly number[]): boolean =>
    value >= least && value <= most;
  return isWithin(factor, RATE_LAW_LIMITS.factor) && isWithin(exponent, RATE_LAW_LIMITS.exponent)
    ? { factor, exponent }
    : null;
}

export function rateOfLawMmh({ factor, exponent }: RateLaw, dbz: number): number {
  return (10 ** (dbz / 10) / factor) ** (1 / exponent);
}
