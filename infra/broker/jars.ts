import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';
import { cachedFolder } from '../cache.js';
import { runTool } from '../run-tool.js';

export const DEPENDENCY_PLUGIN = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1';

/** The folder of Kafka's jars. Maven fetches them once for each version of pom.xml. */
export function kafkaJars(): Promise<string> {
  const pom = packagePath('infra', 'broker', 'pom.xml');
  const digest = createHash('sha256').update(readFileSync(pom)).digest('hex');
  return cachedFolder(`kafka-${digest.slice(0, 12)}`, (folder) =>
    runTool('mvn', [
      ...['--batch-mode', '--quiet', '--file', pom, `${DEPENDENCY_PLUGIN}:copy-dependencies`],
      ...[`-DoutputDirectory=${folder}`, '-DincludeScope=runtime'],
    ]),
  );
}
