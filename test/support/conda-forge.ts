import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { CACHE } from '../../infra/cache.js';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';

/** The `bin` folder of an environment with these packages of conda-forge. */
export async function condaForge(name, ...packages) {
  const folder = join(CACHE, name);
  // An environment cannot be moved, so a mark tells a whole one from an interrupted one.
  const mark = join(folder, `has ${packages.join(' ')}`);
  if (!existsSync(mark)) {
    rmSync(folder, { recursive: true, force: true });
    await runTool('micromamba', ['create', '-yq', '-p', folder, '-c', 'conda-forge', ...packages]);
    writeFileSync(mark, '');
  }
  return join(folder, 'bin');
}

export const IMAGE_NODE_VERSION = /^FROM node:([\d.]+)-/m.exec(
  readFileSync(packagePath('infra', 'Dockerfile'), 'utf8'),
)[1];

/** The environment in which `node` and `npm` are those of the image. */
export async function imageNodeEnvironment() {
  const bin =
    process.versions.node === IMAGE_NODE_VERSION
      ? dirname(process.execPath)
      : await condaForge(`node-${IMAGE_NODE_VERSION}`, `nodejs=${IMAGE_NODE_VERSION}`);
  return { ...process.env, PATH: bin + delimiter + process.env.PATH };
}
