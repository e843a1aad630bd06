/** What a Hann window adds to the variance of a spectrum, in bins squared. */
export const HANN_VARIANCE_BINS2 = 1 / 3;
/** Neighbouring bins of a Hann spectrum are correlated: a wide band holds half as many independent values as bins. */
export const HANN_BINS_PER_VALUE = 2;

export interface Window {
  /** Scaled so that a periodogram's bins add up to the variance. */
  weights: Float64Array;
  /** The window's correlation with itself at each lag, 1 at lag 0. */
  overlap: Float64Array;
}

const windows = new Map<number, Window>();

export function hannWindow(size: number): Window {
  let window = windows.get(size);
  if (!window) {
    const weights = Float64Array.from(
      { length: size },
      (_, t) => Math.sin((Math.PI * t) / size) ** 2 / (size * Math.sqrt(3 / 8)),
    );
    // The integral, which is the sum of the products to five decimals even for 32 points.
    const overlap = weights.map((_, lag) => {
      const angle = (2 * Math.PI * lag) / size;
      return ((1 - lag / size) * (2 + Math.cos(angle))) / 3 + Math.sin(angle) / (2 * Math.PI);
    });
    windows.set(size, (window = { weights, overlap }));
  }
  return window;
}

/** Starts of windows that cover each run [start, end) and overlap by half, or a little more. */
export function layWindows(runs: [number, number][], size: number): number[] {
  return runs.flatMap(([start, end]) => {
    const room = end - start - size;
    if (room < 0) return [];
    const hops = Math.ceil(room / (size / 2));
    return Array.from({ length: hops + 1 }, (_, hop) => start + (hops && Math.round((hop * room) / hops)));
  });
}

/** How many independent periodograms the average over these windows is worth. */
export function independentAverages(starts: number[], size: number): number {
  const { overlap } = hannWindow(size);
  let correlated = starts.length;
  for (let index = 1; index < starts.length; index++) {
    for (let before = index - 1; before >= 0 && starts[index] - starts[before] < size; before--) {
      correlated += 2 * overlap[starts[index] - starts[before]] ** 2;
    }
  }
  return starts.length ** 2 / correlated;
}
