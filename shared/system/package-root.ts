import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file runs from shared/ under the tests and from dist/ once built.
const rootAbove = (folder: string): string =>
  existsSync(join(folder, 'package.json')) || dirname(folder) === folder
    ? folder
    : rootAbove(dirname(folder));
const root = rootAbove(dirname(fileURLToPath(import.meta.url)));

/** The path of a file that ships with the package, such as a schema or a migration. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
