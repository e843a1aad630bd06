/** The first of those at the least distance, which may have a sign. */
export function nearest<Item>(items: Item[], distanceOf: (item: Item) => number): Item | undefined {
  return items.reduce<Item | undefined>(
    (best, item) =>
      best === undefined || Math.abs(distanceOf(item)) < Math.abs(distanceOf(best)) ? item : best,
    undefined,
  );
}
