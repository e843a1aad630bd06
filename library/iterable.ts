import { GorelikError } from '../shared/system/errors.js';

export function iterable<Items>(items: Items, what: string): Items {
  const holder = Object(items) as object;
  if (typeof items !== 'string' && (Symbol.iterator in holder || Symbol.asyncIterator in holder))
    return items;
  throw new GorelikError('bad_argument', `the ${what} must be an array or another iterable`);
}
