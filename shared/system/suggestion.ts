import { closest, distance } from 'fastest-levenshtein';

/** " (did you mean …?)" for a key that is nearly one of `known`, and nothing otherwise. */
export function suggestion(misspelt: string, known: string[]): string {
  const plain = (name: string): string =>
    name
      .replace(/([a-z])([A-Z])/g, '$1_$2')
      .toLowerCase()
      .replaceAll('-', '_');
  const [typed, names] = [plain(misspelt), known.map(plain)];
  const name = names.find((each) => each.startsWith(`${typed}_`)) ?? closest(typed, names);
  const nearest = known[names.indexOf(name)];
  const isNear = name.startsWith(`${typed}_`) || distance(typed, name) <= Math.max(2, typed.length / 4);
  return isNear ? ` (did you mean ${nearest}?)` : '';
}
