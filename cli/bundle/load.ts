import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { packagePath } from '../../shared/package-root.js';
import type * as Entry from './entry.js';

// Scripts run `process` on many small files, and Node takes longer to load its 270 modules than to process one of
// those. So infra/bundle.ts makes one script of entry.ts, and keeps the bytecode that V8 compiles from it.

export const BUNDLE = {
  script: packagePath('dist', 'process', 'script.js'),
  bytecode: packagePath('dist', 'process', 'bytecode.bin'),
  /** The script is a function of these. */
  parameters: ['module', 'require', 'importPackage', 'bundleUrl'],
};

/** Another version of V8 refuses the bytecode, and compiles the script itself. */
export function loadBundle(): typeof Entry {
  const script = new Script(readFileSync(BUNDLE.script, 'utf8'), {
    filename: BUNDLE.script,
    cachedData: readFileSync(BUNDLE.bytecode),
  });
  const module = { exports: {} };
  const run = script.runInThisContext() as (...parameters: unknown[]) => void;
  run(
    module,
    createRequire(BUNDLE.script),
    (name: string) => import(name),
    pathToFileURL(BUNDLE.script).href,
  );
  return module.exports as typeof Entry;
}
