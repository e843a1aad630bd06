// gorelik's earlier releases, built once into the cache.
import { join } from 'node:path';
import { cachedFolder } from '../../infra/cache.js';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';

/** Their commits, by the version of their stored formats. Both call themselves 0.1.0. */
export const RELEASES = { 1: 'ea10377', 2: '1696e69' };

/** The command of an earlier release, built from the git history with the packages of its own lock file. */
export async function releasedCommand(commit) {
  const folder = await cachedFolder(`release-${commit}`, async (cwd) => {
    const archive = join(cwd, 'source.tar');
    await runTool('git', ['archive', '--output', archive, commit], { cwd: packagePath() });
    await runTool('tar', ['-xf', archive], { cwd });
    await runTool('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit'], { cwd });
    await runTool('npm', ['run', 'build'], { cwd });
  });
  return join(folder, 'bin', 'gorelik.js');
}
