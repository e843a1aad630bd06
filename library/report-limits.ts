import { byPeriod, PERIOD_US, type Tally } from '../shared/results/amounts/amounts.js';
import { byStep, joinParts, mergeCovers } from '../shared/results/views/overview/merge.js';
import type { Cover, Part } from '../shared/results/views/overview/part.js';

/** For each radar. They keep a report to a few megabytes, however long the recording. */
export const MAX = { parts: 3000, cells: 250_000, gateViews: 4000, tallies: 20_000, windLayers: 30_000 };

/** Keeps every so many items, and halves them whenever they are too many. */
export class Thinned<Item> {
  items: Item[] = [];
  private seen = 0;
  private every = 1;

  add(make: () => Item, limit: number): void {
    if (this.seen++ % this.every) return;
    if (this.items.push(make()) <= limit) return;
    this.items = this.items.filter((_, index) => index % 2 === 0);
    this.every *= 2;
  }
}

/** Sums keep a total whole, which thinning would not. */
export function fewEnough(tallies: Tally[]): Tally[] {
  return tallies.length <= MAX.tallies ? tallies : [...byPeriod(tallies, PERIOD_US['10min']).values()].flat();
}

/** Joins the dwells of ever longer steps, so that the parts stay few and yet hold every dwell. */
export class Joined {
  private parts: Part[] = [];
  private stepMs = 1;

  add(part: Part): void {
    const limit = Math.min(MAX.parts, MAX.cells / part.cells.samples.length);
    if (this.parts.push(part) < 2 * limit) return;
    this.shrinkTo(limit);
  }

  /** The time that a dwell stands for is known only once its neighbours have come. `covers` are in order. */
  finish(covers: Cover[]): Part[] {
    this.shrinkTo(Math.min(MAX.parts, MAX.cells / this.parts[0].cells.samples.length));
    let next = 0;
    return this.parts.map((part, index) => {
      const [first, endMs] = [next, this.parts.at(index + 1)?.from_ms ?? Infinity];
      while (next < covers.length && covers[next].from_ms < endMs) next++;
      return { ...part, ...mergeCovers(covers.slice(first, next)) };
    });
  }

  private shrinkTo(limit: number): void {
    while (byStep(this.parts, this.stepMs).size > limit) this.stepMs *= 2;
    this.parts = joinParts(this.parts, this.stepMs);
  }
}
