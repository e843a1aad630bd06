// Other projects' programs, fetched once into the cache.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DEPENDENCY_PLUGIN } from '../../infra/broker/jars.js';
import { cachedFolder } from '../../infra/cache.js';
import { runTool } from '../../infra/run-tool.js';
import { eventually } from '../support/processes.js';

const APICURIO_VERSION = '2.3.1.Final';

export const apicurioFolder = () =>
  cachedFolder(`apicurio-${APICURIO_VERSION}`, (folder) =>
    runTool(
      'mvn',
      [
        ...['--batch-mode', '--quiet', `${DEPENDENCY_PLUGIN}:unpack`, `-DoutputDirectory=${folder}`],
        `-Dartifact=io.apicurio:apicurio-registry-app:${APICURIO_VERSION}:tar.gz:all`,
      ],
      { cwd: folder },
    ),
  );

/** A schema registry on loopback, which keeps its schemas in memory. `url` is that of Confluent's API. */
export async function startApicurio(port) {
  const folder = await apicurioFolder();
  const jar = readdirSync(folder).find((name) => name.endsWith('-runner.jar'));
  const address = ['-Dquarkus.http.host=127.0.0.1', `-Dquarkus.http.port=${port}`];
  const java = spawn('java', ['-Xmx512m', '-XX:TieredStopAtLevel=1', ...address, '-jar', join(folder, jar)], {
    stdio: 'ignore',
  });
  const exited = once(java, 'exit');
  const stop = () => (java.kill('SIGKILL'), exited);
  const url = `http://127.0.0.1:${port}/apis/ccompat/v6`;
  await eventually(async () => {
    const { ok, status } = await fetch(`${url}/subjects`);
    if (!ok) throw new Error(`Apicurio answers ${status}`);
  }).catch(async (error) => {
    await stop();
    throw error;
  });
  return { url, stop };
}
