/**
 * Makes a holder for the constructor of a class whose objects live for one gate or dwell. A full collection that
 * finds none of them makes V8 forget their shape, and compile all that uses them again, so the first is kept.
 */
export function shapeKeeper(): (instance: object) => void {
  const kept: object[] = [];
  return (instance) => {
    if (kept.length === 0) kept.push(instance);
  };
}
