/** WebAssembly's text format: a word, or a list in brackets. */
export type Wat = string | Wat[];

export function parseWat(text: string): Wat[] {
  const open: Wat[][] = [[]];
  for (const [token] of text.matchAll(/"(?:\\.|[^"\\])*"|;;.*|[()]|[^\s()]+/g)) {
    if (token.startsWith(';;')) continue;
    if (token === '(') {
      open.push([]);
    } else {
      const item = token === ')' ? (open.pop() ?? []) : token;
      open[open.length - 1].push(item);
    }
  }
  return open[0][0] as Wat[];
}

export function printWat(node: Wat): string {
  return typeof node === 'string' ? node : `(${node.map(printWat).join(' ')})`;
}
