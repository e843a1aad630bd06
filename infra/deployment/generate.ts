import { readFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';
import { SERVICE_NAMES, SERVICES, STAGES } from '../../shared/pipeline/stages.js';
import { VERSION } from '../../shared/system/version.js';

const READERS = SERVICE_NAMES.filter((name) => name !== 'ingest');

/** In each file, the text that names the services or the version, and what it should be. The rest is written by hand. */
const PARTS: [path: string, part: RegExp, text: string][] = [
  ['docker-compose.yml', /(?<=^ {2}image: gorelik:).*/m, VERSION],
  [
    'docker-compose.yml',
    /(?<=^ {2}# The stages, .*\n)[^]*?(?=^ {2}alerting:)/m,
    STAGES.map(({ name }) => `  ${name}:\n    <<: *service\n    command: [service, ${name}]\n\n`).join(''),
  ],
  [
    'infra/prometheus/prometheus.yml',
    /(?<=^ {6}- names:\n)(?: {10}- .*\n)+/m,
    SERVICES.map(({ name }) => `          - ${name}\n`).join(''),
  ],
  [
    'infra/prometheus/rules.yml',
    /(?:absent\(gorelik_dead_letters_total\{.*\n +or )+/,
    READERS.map((name) => `absent(gorelik_dead_letters_total{service="${name}"})\n          or `).join(''),
  ],
  [
    'infra/prometheus/rules.test.yml',
    /(?:^ {6}- \{ series: 'gorelik_dead_letters_total\{service="[\w-]+"\}', values: 0x35 \}\n)+/m,
    READERS.filter((name) => name !== 'velocity')
      .map((name) => `      - { series: 'gorelik_dead_letters_total{service="${name}"}', values: 0x35 }\n`)
      .join(''),
  ],
];

/** The files of Compose and Prometheus as they follow from stages.ts and package.json, by path in the package. */
export function deploymentFiles(): Map<string, string> {
  const files = new Map<string, string>();
  for (const [path, part, text] of PARTS) {
    const before = files.get(path) ?? readFileSync(packagePath(path), 'utf8');
    if (!part.test(before)) throw new Error(`${path} no longer has its generated part: ${part.source}`);
    files.set(
      path,
      before.replace(part, () => text),
    );
  }
  return files;
}
