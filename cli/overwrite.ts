import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { GorelikError } from '../shared/system/errors.js';

export function refuseToOverwrite(outputs: (string | undefined)[], inputs: string[]): void {
  const identity = (path: string): string | null => {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.dev}/${stats.ino}` : null;
  };
  const paths = outputs.filter((output) => output !== undefined);
  if (new Set(paths.map((path) => resolve(path))).size < paths.length)
    throw new GorelikError('bad_argument', 'each output must be a file of its own');
  for (const output of paths) {
    const existing = identity(output);
    if (
      existing &&
      (/\.sigmf(-meta|-data)?$/i.test(output) || inputs.some((input) => identity(input) === existing))
    )
      throw new GorelikError('bad_argument', `writing ${output} would overwrite a recording`);
  }
}
