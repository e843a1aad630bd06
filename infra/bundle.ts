// Makes what cli/bundle/load.ts loads, from the compiled modules.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build, type Plugin } from 'esbuild';
import { BUNDLE } from '../cli/bundle/load.js';
import { packagePath } from '../shared/system/package-root.js';
import { stagesUpTo } from '../shared/pipeline/stages.js';

/** Those of many modules that every run needs. The others are loaded from where they are installed. */
const BUNDLED_PACKAGES = ['commander', 'csv-stringify', 'zod'];
const STAGES: string[] = stagesUpTo('profiles').map(({ name }) => name);
const NOTHING = { contents: 'export {};' };

const onlyWhatIsUsed: Plugin = {
  name: 'only-what-is-used',
  setup(bundler) {
    bundler.onResolve({ filter: /^[@\w][^\\]*$/ }, ({ path }) =>
      BUNDLED_PACKAGES.includes(path.split('/')[0]) ? null : { external: true },
    );
    // Stages are imported by name, which would bring in every service.
    bundler.onLoad({ filter: /dist.services.+index\.js$/ }, ({ path }) =>
      STAGES.includes(relative(packagePath('dist', 'services'), path).split(sep)[0]) ? null : NOTHING,
    );
    // As an object, `z` would bring in all of zod. As a namespace, it brings only what is used.
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace("import { z } from 'zod'", "import * as z from 'zod'"),
    }));
  },
};

const licences = BUNDLED_PACKAGES.map(
  (name) => `/*! ${name}\n\n${readFileSync(packagePath('node_modules', name, 'LICENSE'), 'utf8')}*/\n`,
);
const { outputFiles } = await build({
  entryPoints: [packagePath('dist', 'cli', 'bundle', 'entry.js')],
  absWorkingDir: packagePath(),
  bundle: true,
  write: false,
  format: 'cjs',
  platform: 'node',
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: `${licences.join('')}(function (${BUNDLE.parameters.join(', ')}) {\n'use strict';` },
  footer: { js: '})' },
  plugins: [onlyWhatIsUsed],
  logLevel: 'warning',
});
// A script cannot import, so its loader does that for it.
const source = outputFiles[0].text.replaceAll(/\bimport\("(?!\.)/g, 'importPackage("');

// V8 would leave each function until its first call. Bytecode is taken only under the flags that it was saved with.
setFlagsFromString('--no-lazy');
const script = new Script(source, { filename: BUNDLE.script });
setFlagsFromString('--lazy');

const folder = dirname(BUNDLE.script);
mkdirSync(folder, { recursive: true });
// V8 knows a script by its length alone, so what another Node saved could pass for this one's.
for (const file of readdirSync(folder))
  if (file.endsWith('.bytecode') && file !== basename(BUNDLE.bytecode)) rmSync(join(folder, file));
replace(BUNDLE.bytecode, script.createCachedData());
replace(BUNDLE.script, source);

/** At one stroke, since the command may be running from this folder. */
function replace(path: string, content: string | Buffer): void {
  writeFileSync(`${path}.${process.pid}`, content);
  renameSync(`${path}.${process.pid}`, path);
}
