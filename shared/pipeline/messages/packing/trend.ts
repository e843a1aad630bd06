// Foretells each float of an array from those before it, by their logarithms: these follow a smooth curve in a
// distribution or a peak, and scatter about a flat one in noise.
// Unpacking repeats this arithmetic, so stored messages rest on every constant here.

/** Logarithms are whole numbers, in the units of a float's bits. */
const OCTAVE = 2 ** 23;
/** Of 1/64, which is about a distribution's first bin. */
const FIRST_LOG = 121 * OCTAVE;
/** A larger miss starts a new curve, as where one gate's spectrum follows another's. */
const JUMP = 1.5 * OCTAVE;
/** The first bin of `relative` is half as wide as the rest, so the step from it says nothing. */
const UNTOLD_STEPS = 2;

const ENTRY_SHIFT = 13;
const ENTRIES = OCTAVE >> ENTRY_SHIFT;
const GRAIN = 256;
/** Rounded so coarsely that no engine's last digit matters. */
const tableOf = (bendAt: (fraction: number) => number): Int32Array =>
  Int32Array.from(
    { length: ENTRIES },
    (_, entry) => GRAIN * Math.round((OCTAVE / GRAIN) * bendAt(entry / ENTRIES)),
  );
/** A float's bits run straight from one power of two to the next. These bend them to its logarithm, and back. */
const TO_LOG = tableOf((fraction) => Math.log2(1 + fraction) - fraction);
const TO_BITS = tableOf((fraction) => 2 ** fraction - 1 - fraction);
const bent = (value: number, table: Int32Array): number =>
  (value + table[(value >> ENTRY_SHIFT) & (ENTRIES - 1)]) | 0;

/** Kept within 32 bits, where the engine need not check for overflow. */
function distance(a: number, b: number): number {
  const difference = (a - b) | 0;
  return difference ^ (difference >> 31);
}

export class Trend {
  private log = FIRST_LOG;
  private untold = UNTOLD_STEPS;
  /** The next step if the curve is smooth, which is the last one, and if it is flat. */
  private smoothStep = 0;
  private flatStep = 0;
  /** Below 0 while the flat curve has been the nearer of late. */
  private lean = 0;

  /** The bits that the next float is expected to have. */
  next(): number {
    // A branch here would be mispredicted often.
    const isFlat = this.lean >> 31;
    return bent((this.log + ((this.flatStep & isFlat) | (this.smoothStep & ~isFlat))) | 0, TO_BITS);
  }

  follow(bits: number): void {
    const log = bent(bits, TO_LOG);
    const step = (log - this.log) | 0;
    const smoothMiss = distance(step, this.smoothStep);
    this.log = log;
    if (this.untold > 0 || smoothMiss > JUMP) {
      if (this.untold > 0) this.untold--;
      this.smoothStep = this.flatStep = this.lean = 0;
      return;
    }
    this.lean = (this.lean + ((distance(step, this.flatStep) - smoothMiss - this.lean) >> 2)) | 0;
    this.flatStep = (-(step >> 3) - (this.smoothStep >> 2)) | 0;
    this.smoothStep = step;
  }
}
