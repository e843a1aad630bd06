// Zeros, as from `new Float64Array(length)` but several times cheaper, because short arrays share a buffer
// as Node's small Buffers do. Keeping one array keeps its neighbours too.

const SLAB_BYTES = 128 * 1024;

class Slabs {
  buffer = new ArrayBuffer(0);
  private usedBytes = 0;

  /** Returns an offset into `buffer`. */
  take(bytes: number): number {
    if (this.usedBytes + bytes > this.buffer.byteLength) {
      this.buffer = new ArrayBuffer(Math.max(bytes, SLAB_BYTES));
      this.usedBytes = 0;
    }
    return (this.usedBytes += bytes) - bytes;
  }
}

const working = new Slabs();
const results = new Slabs();

const scratch = new Float64Array(SLAB_BYTES);
const scratchBuffer = scratch.buffer;
/** Outside `withScratch` it counts as over-full. */
const CLOSED = scratch.length + 1;
let scratchUsed = CLOSED;

/** For work in hand. */
export function floats(length: number): Float64Array {
  if (scratchUsed + length <= scratch.length)
    return new Float64Array(scratchBuffer, 8 * ((scratchUsed += length) - length), length);
  const offset = working.take(8 * length);
  return new Float64Array(working.buffer, offset, length);
}

/** Does one gate's work in memory that stays in the processor's cache. Nothing from `floats` may outlive it. */
export function withScratch<Value>(work: () => Value): Value {
  scratchUsed = 0;
  try {
    return work();
  } finally {
    scratch.fill(0, 0, scratchUsed);
    scratchUsed = CLOSED;
  }
}

/** For results, which are kept apart so that they hold on to no working memory. */
export function shortFloats(length: number): Float32Array {
  const offset = results.take(4 * length);
  return new Float32Array(results.buffer, offset, length);
}
