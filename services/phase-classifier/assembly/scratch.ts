// Zeroed memory for the work on one column. The runtime never frees what `new` makes, so that is for tables alone.

/** It is not checked, and does not know its length. */
export type Doubles = StaticArray<f64>;

/** Enough for the most gates that settings allow. */
const ROOM_BYTES: usize = 10 * 1024 * 1024;
const ROOM = heap.alloc(ROOM_BYTES);
let usedBytes: usize = 0;

/** Nothing from `doubles` or `fresh` may outlive this. */
export function clearScratch(): void {
  memory.fill(ROOM, 0, usedBytes);
  usedBytes = 0;
}

export function doubles(length: i32): Doubles {
  return changetype<Doubles>(take(8 * length));
}

/** An object whose constructor has not run. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- It gives the size too.
export function fresh<Value>(): Value {
  return changetype<Value>(take((offsetof<Value>() + 7) & ~7));
}

function take(bytes: usize): usize {
  usedBytes += bytes;
  if (usedBytes > ROOM_BYTES) unreachable();
  return ROOM + usedBytes - bytes;
}
