import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const above = dirname(dirname(fileURLToPath(import.meta.url)));
// This file runs from shared/ under the tests and from a folder of dist/ once built.
const root = existsSync(join(above, 'package.json')) ? above : dirname(above);

/** The path of a file that ships with the package, such as a schema or a migration. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
