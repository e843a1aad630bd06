/**
 * Like a WeakMap, but each value is a hidden property of its key. A WeakMap's values outlast their keys by a
 * collection or more, and messages that lived so long would soon force one of the whole heap.
 */
export class Notes<Key extends object, Value> {
  private readonly symbol = Symbol('note');

  get(key: Key): Value | undefined {
    return (key as Partial<Record<symbol, Value>>)[this.symbol];
  }

  /** A frozen key takes no note. */
  set(key: Key, value: Value): void {
    Reflect.defineProperty(key, this.symbol, { value, writable: true });
  }
}
