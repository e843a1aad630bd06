// Beam and wind smear a speed in proportion to itself, so the model's bins grow with speed.

const BIN = { narrowestMps: 0.09, growth: 0.07 };
const FASTEST_MPS = 21;

const placeOf = (speedMps: number): number =>
  Math.log1p((BIN.growth * speedMps) / BIN.narrowestMps) / BIN.growth;

/** Bins of speed. With a sign there are twice as many: those toward the radar, and then those away. */
export const SIDE_BINS = Math.ceil(placeOf(FASTEST_MPS));

export const EDGES_MPS = Float64Array.from(
  { length: SIDE_BINS + 1 },
  (_, edge) => (BIN.narrowestMps * Math.expm1(BIN.growth * edge)) / BIN.growth,
);

const LOOKUP_PER_MPS = 200;
const LOOKUP = Uint8Array.from({ length: FASTEST_MPS * LOOKUP_PER_MPS }, (_, at) =>
  placeOf((at + 0.5) / LOOKUP_PER_MPS),
);

/** What is too fast goes in the last bin. */
export function binOf(towardMps: number, isSigned: boolean): number {
  const bin = LOOKUP[Math.min(LOOKUP.length - 1, Math.floor(Math.abs(towardMps) * LOOKUP_PER_MPS))];
  return isSigned && towardMps < 0 ? SIDE_BINS + bin : bin;
}

/** Toward the radar. */
export const CENTRES_MPS = Float64Array.from({ length: 2 * SIDE_BINS }, (_, bin) => {
  const side = bin % SIDE_BINS;
  return ((bin < SIDE_BINS ? 1 : -1) * (EDGES_MPS[side] + EDGES_MPS[side + 1])) / 2;
});
