// A model of one gate's echo, as the caller lays it out: a row of parts, of which the first is the reference.
// Powers are shares of the mean intensity, and velocities are in bins.

/** One Gaussian of A·w(v). The reference is a part too, with the power A0, at rest and with no width. */
@unmanaged
export class Part {
  power!: f32;
  centre!: f32;
  width!: f32;
  /** The white floor of the spectrum. The reference alone has it. */
  floor!: f32;
}

export const PART_BYTES: usize = 16;
/** The reference and five components. */
export const MAX_PARTS: usize = 6;

export function partOf(model: usize, index: usize): Part {
  return changetype<Part>(model + PART_BYTES * index);
}
