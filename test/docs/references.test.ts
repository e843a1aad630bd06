import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { ALL_COMMANDS } from '../../cli/all-commands.js';
import { createProgram } from '../../cli/program.js';
import { alertingSchema, readAlertingConfig } from '../../services/alerting/config.js';
import { edgeSchema, readEdgeConfig } from '../../services/edge/config.js';
import { mqttSchema } from '../../services/edge/mqtt/config.js';
import { SCALAR_COLUMNS } from '../../shared/results/gates/gate-rows.js';
import { QUALITY_FLAG_SYMBOLS } from '../../shared/pipeline/messages/messages.generated.js';
import { settingsFields } from '../../shared/pipeline/messages/settings.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { ALL_SERVICES, SERVICES } from '../../shared/pipeline/stages.js';
import { DESCRIPTION_KEYS, FILE_FIELDS } from '../../shared/inputs/radar/description.js';
import { createEdgeMetrics, createMetrics } from '../../shared/pipeline/runtime/metrics.js';
import { RECORDED, SIMULATED } from '../accuracy/parts.js';
import { examplesIn, page } from '../support/docs.js';
import { scratchFolder } from '../support/processes.js';

const PATHS = [
  packagePath('README.md'),
  ...readdirSync(packagePath('docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => packagePath('docs', name)),
];
const MANUAL = PATHS.map((path) => readFileSync(path, 'utf8')).join('\n');

const found = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.at(-1));
const quoted = (text) => found(text, /`([^`]+)`/g);
const sorted = (names) => [...new Set(names)].sort();

/** The rows of every table whose first heading is this. */
function rowsOf(name, heading) {
  const tables = found(page(name), /(?:^\|.*\n)+/gm).map((table) =>
    table
      .trim()
      .split('\n')
      .map((row) =>
        row
          .split('|')
          .slice(1, -1)
          .map((cell) => cell.trim()),
      ),
  );
  return tables.filter(([[first]]) => first === heading).flatMap((table) => table.slice(2));
}
const namesIn = (name, heading) => sorted(rowsOf(name, heading).flatMap(([cell]) => quoted(cell)));

test('the topics, their messages and their retention', () => {
  const hoursOf = (text) => parseFloat(text) * (text.includes('day') ? 24 : 1);
  expect(
    rowsOf('services', 'topic').map(([name, schema, kept]) => [name, schema, hoursOf(kept)]),
    'the table of topics in docs/services.md',
  ).toEqual(
    Object.values(TOPICS).map(({ name, schema, retentionMs }) => [
      `\`gorelik.${name}\``,
      `\`${schema}\``,
      retentionMs / 3_600_000,
    ]),
  );
});

test("each service's port, and its turn in an upgrade", () => {
  const [, , ports] = rowsOf('configuration', 'flag').find(([flag]) => flag === '`--metrics-port`');
  expect(sorted(found(ports, /`[a-z-]+` \d+/g)), '--metrics-port in docs/configuration.md').toEqual(
    sorted(ALL_SERVICES.map(({ name, metricsPort }) => `\`${name}\` ${metricsPort}`)),
  );
  const [order] = found(page('upgrade'), /^1\. .*one at a time.*$/gm);
  expect(sorted(quoted(order)), 'the order of an upgrade in docs/upgrade.md').toEqual(
    sorted(SERVICES.map(({ name }) => name)),
  );
});

test.each([
  ['services', 'gorelik_', createMetrics],
  ['edge', '', createEdgeMetrics],
])('the metrics on the %s page', async (name, prefix, create) => {
  expect(namesIn(name, 'metric').map((metric) => prefix + metric)).toEqual(
    sorted(found(await create().render(), /^# TYPE (\w+)/gm)),
  );
});

test('the settings, by both their names', () => {
  const ofRadar = Object.entries(DESCRIPTION_KEYS).filter(([field]) => !FILE_FIELDS.includes(field));
  expect(namesIn('recordings', 'name')).toEqual(sorted(ofRadar.map(([, { name }]) => name)));
  expect(sorted(rowsOf('recordings', 'name').flatMap(([, cell]) => quoted(cell)))).toEqual(
    sorted(Object.keys(settingsFields.shape)),
  );
});

test('the fields and the quality flags', () => {
  expect(namesIn('results', 'field')).toEqual(
    sorted([...SCALAR_COLUMNS, 'relative', 'absolute', 'populations', 'drop_sizes']),
  );
  expect(namesIn('flags', 'flag')).toEqual(sorted(QUALITY_FLAG_SYMBOLS));
});

test('the parts of the command that measures accuracy', () => {
  const parts = sorted(Object.keys({ ...SIMULATED, ...RECORDED }));
  expect(namesIn('accuracy', 'parts')).toEqual(parts);
  expect(parts).toEqual(expect.arrayContaining(found(MANUAL, /npm run accuracy -- ([a-z][\w-]*)/g)));
});

describe.each([
  ['edge', edgeSchema.extend({ mqtt: z.unknown() }), readEdgeConfig],
  ['mqtt', mqttSchema, readEdgeConfig],
  ['alerts', alertingSchema, readAlertingConfig],
])('the %s page', (name, schema, read) => {
  const json = z.toJSONSchema(schema, { io: 'input' });
  const keysOf = (node) =>
    Object.entries(Object(node)).flatMap(([key, value]) => [
      ...(key === 'properties' ? Object.keys(value) : key === 'const' ? [value] : []),
      ...(typeof value === 'object' ? keysOf(value) : []),
    ]);
  const keys = sorted(keysOf(json));

  test('has every key and kind, and its tables have no others', () => {
    const code = [...examplesIn(page(name), 'yaml'), ...found(page(name), /(?<!`)`([^`\n]+)`/g)];
    const shown = [...code.flatMap((text) => found(text, /\w+/g)), ...namesIn('recordings', 'name')];
    expect(keys.filter((key) => !shown.includes(key))).toEqual([]);
    const listed = ['key', '`source.type`', '`when`'].flatMap((heading) => namesIn(name, heading));
    expect(listed.length).toBeGreaterThan(10);
    expect(listed.flatMap((key) => key.split('.')).filter((key) => !keys.includes(key))).toEqual([]);
  });

  test('has examples that are accepted', async () => {
    const examples = examplesIn(page(name), 'yaml');
    expect(examples).not.toEqual([]);
    const file = join(scratchFolder(onTestFinished), 'example.yaml');
    for (const example of examples) {
      writeFileSync(file, example);
      await expect(read(file)).resolves.toBeDefined();
    }
  });
});

describe('the commands', () => {
  const withChildren = (command) => [command, ...command.commands.flatMap(withChildren)];
  const commands = withChildren(createProgram(ALL_COMMANDS));
  const helpOf = (command) => {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    return help;
  };

  test.each(commands.map((command) => [command.name(), command]))('%s has an example', (_, command) => {
    expect(helpOf(command)).toMatch(/^Example:\n {2}gorelik /m);
  });

  test('the flags of serve, their defaults and their variables', () => {
    const { options } = commands.find((command) => command.name() === 'serve');
    const rows = rowsOf('configuration', 'flag');
    expect(namesIn('configuration', 'flag')).toEqual(sorted(options.map(({ long }) => long)));
    for (const { long, envVar, defaultValue } of options) {
      expect(envVar).toBe(`GORELIK_${long.slice(2).replaceAll('-', '_').toUpperCase()}`);
      const [, shown] = rows.find(([flags]) => quoted(flags).includes(long));
      if (defaultValue !== undefined)
        expect([long, shown.replaceAll('`', '')]).toEqual([long, `${defaultValue}`]);
    }
  });

  test('every example in the manual and the help is understood', () => {
    const text = [
      ...examplesIn(MANUAL, 'sh'),
      ...commands.map((command) => helpOf(command).split('Example:')[1]),
    ];
    const lines = found(
      text.join('\n').replaceAll('\\\n', ' '),
      /^ *(?:gorelik|node bin\/gorelik\.js) ([^#&|\n]+)/gm,
    );
    expect(lines.length).toBeGreaterThan(30);
    for (const line of lines.filter((each) => !each.includes('--help'))) {
      const program = createProgram(ALL_COMMANDS);
      for (const command of withChildren(program))
        if (command.commands.length === 0) command.action(() => {});
      expect(() => program.parse(line.trim().split(/ +/), { from: 'user' }), line).not.toThrow();
    }
  });
});

test('every link leads somewhere, and the README leads to every page', () => {
  const anchorsOf = (path) =>
    found(readFileSync(path, 'utf8'), /^#+ (.*)$/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const targetsOf = (path) =>
    found(readFileSync(path, 'utf8'), /\]\((?!https?:)([^)\s]+)\)/g).map((link) => {
      const [file, anchor] = link.split('#');
      return { link, target: file ? join(dirname(path), file) : path, anchor };
    });
  const broken = PATHS.flatMap(targetsOf).filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
  expect(targetsOf(PATHS[0]).map(({ target }) => target)).toEqual(expect.arrayContaining(PATHS.slice(1)));
});
