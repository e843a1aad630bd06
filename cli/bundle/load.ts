import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { packagePath } from '../../shared/system/package-root.js';
import type * as Entry from './entry.js';

// Scripts run `process` on many small files, and Node takes longer to load its 270 modules than to process one of
// those. So infra/bundle.ts makes one script of entry.ts, and keeps the bytecode that V8 compiles from it.

export const BUNDLE = {
  script: packagePath('dist', 'process', 'script.js'),
  /** V8 does not notice every difference of machine, and may crash on another's bytecode. */
  bytecode: packagePath('dist', 'process', `${process.platform}-${process.arch}-${process.version}.bytecode`),
  /** The script is a function of these. */
  parameters: ['module', 'require', 'importPackage', 'bundleUrl'],
};

/** These are loaded when one of their exports is first used. The script must import them by name, and not whole. */
const SELDOM_USED = ['node:child_process', 'node:crypto', 'node:worker_threads', 'fastest-levenshtein'];

/** Without bytecode of its own, V8 compiles the script, which only takes longer. */
export function compileBundle(): Script {
  return new Script(readFileSync(BUNDLE.script, 'utf8'), {
    filename: BUNDLE.script,
    cachedData: existsSync(BUNDLE.bytecode) ? readFileSync(BUNDLE.bytecode) : undefined,
  });
}

export function loadBundle(): typeof Entry {
  const module = { exports: {} };
  const require = createRequire(BUNDLE.script) as (name: string) => Record<PropertyKey, unknown>;
  const run = compileBundle().runInThisContext() as (...parameters: unknown[]) => void;
  run(
    module,
    (name: string) =>
      SELDOM_USED.includes(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name),
    (name: string) => import(name),
    pathToFileURL(BUNDLE.script).href,
  );
  return module.exports as typeof Entry;
}
