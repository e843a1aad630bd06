// Programs written against a release keep working: whatever it offered them by name is still there.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import avro from 'avsc';
import ts from 'typescript';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { FINGERPRINTS } from '../../shared/pipeline/messages/messages.generated.js';
import { packagePath } from '../../shared/system/package-root.js';
import { FREE_PORTS, scratchFolder, start } from '../support/processes.js';
import { releasedCommand, RELEASES } from '../support/releases.js';

const require = createRequire(import.meta.url);

/** Where in `dist` each release has what no command shows. */
const OLDER = { topics: 'shared/messaging/topics.js', metrics: 'shared/runtime/metrics.js' };
const MODULES = {
  1: { ...OLDER, program: 'cli/main.js' },
  2: { ...OLDER, program: 'cli/program.js', commands: 'cli/all-commands.js' },
  today: {
    topics: 'shared/pipeline/messages/topics.js',
    metrics: 'shared/pipeline/runtime/metrics.js',
    program: 'cli/program.js',
    commands: 'cli/all-commands.js',
  },
};

function buildAt(root, modules) {
  const bin = join(root, 'bin', 'gorelik.js');
  return {
    root,
    bin,
    load: (name) => (modules[name] ? require(join(root, 'dist', modules[name])) : {}),
    run: (...args) => runTool(process.execPath, [bin, ...args]),
  };
}

const found = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.at(-1));

/** Each lists one kind of thing that a build offers, as lines of text. */
const OFFERS = {
  exports({ root }) {
    const library = require(join(root, 'dist', 'index.js'));
    return [
      ...Object.entries(library).map(([name, value]) => `${typeof value} ${name}`),
      ...Object.keys(library.SCENES).map((name) => `SCENES.${name}`),
    ];
  },

  'exported types and their fields'({ root }) {
    const file = join(root, 'dist', 'index.d.ts');
    const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
    const checker = program.getTypeChecker();
    return checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .flatMap((symbol) => {
        const type = checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(symbol));
        const choices = type.isUnion() ? type.types.filter((each) => each.isStringLiteral()) : [];
        const members =
          choices.length > 0
            ? choices.map(({ value }) => value)
            : type.getProperties().map(({ name }) => name);
        return [symbol.name, ...members.map((member) => `${symbol.name}.${member}`)];
      });
  },

  'commands, flags, their choices and their variables'({ load }) {
    const linesOf = (command, path) => [
      path,
      ...command.registeredArguments.flatMap(({ argChoices = [] }, at) =>
        argChoices.map((choice) => `${path} argument ${at} = ${choice}`),
      ),
      ...command.options.flatMap(({ long, short, envVar, argChoices = [] }) =>
        ['', short, envVar, ...argChoices].flatMap((detail) =>
          detail === undefined ? [] : `${path} ${long} ${detail}`,
        ),
      ),
      ...command.commands.flatMap((child) => linesOf(child, `${path} ${child.name()}`)),
    ];
    return linesOf(load('program').createProgram(load('commands').ALL_COMMANDS), 'gorelik');
  },

  topics: ({ load }) => Object.values(load('topics').TOPICS).map(({ name, schema }) => `${name} ${schema}`),

  'published schemas': ({ root }) =>
    readdirSync(join(root, 'schemas', 'published')).map(
      (name) => `${name} ${readFileSync(join(root, 'schemas', 'published', name), 'utf8')}`,
    ),

  async metrics({ load }) {
    const { createMetrics, createEdgeMetrics } = load('metrics');
    return found((await createMetrics().render()) + (await createEdgeMetrics().render()), /^# TYPE (.*)/gm);
  },
};

/** Each route of the console, its parameters, and every key of what it takes and gives. */
function routesIn({ paths }) {
  const keysOf = (node, path) =>
    Object.entries(Object(node)).flatMap(([key, inner]) => {
      if (key !== 'properties') return typeof inner === 'object' ? keysOf(inner, path) : [];
      return Object.entries(inner).flatMap(([name, each]) => [
        `${path}.${name}`,
        ...keysOf(each, `${path}.${name}`),
      ]);
    });
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody, responses }]) => [
      `${method} ${path}`,
      ...parameters.map(({ name }) => `${method} ${path} ?${name}`),
      ...keysOf(requestBody, `${method} ${path} takes `),
      ...keysOf(responses, `${method} ${path} gives `),
    ]),
  );
}

/** Every field of a published schema, down to its plain types and its symbols. */
function fieldsOf(file) {
  const walk = (type, path) => {
    if (type.fields) return type.fields.flatMap((field) => walk(field.type, `${path}.${field.name}`));
    if (type.types) return type.types.flatMap((each) => walk(each, `${path}?`));
    const inner = type.itemsType ?? type.valuesType;
    if (inner) return walk(inner, `${path}[]`);
    return (type.symbols ?? [type.typeName]).map((word) => `${path} ${word}`);
  };
  const schema = JSON.parse(readFileSync(packagePath('schemas', 'published', file), 'utf8'));
  return walk(avro.Type.forSchema(schema), schema.name);
}

async function serve({ bin }, onEnd) {
  const server = start(['serve', '--data-dir', scratchFolder(onEnd), ...FREE_PORTS], {}, bin);
  onEnd(() => server.stop('SIGKILL'));
  await server.ready();
  const { url } = await server.logged('the console is listening');
  return { ...server, routes: routesIn(await (await fetch(`${url}/api/v1/openapi.json`)).json()) };
}

function expectAllStillThere(then, now) {
  expect(then.length).toBeGreaterThan(0);
  expect(then.filter((line) => !now.includes(line))).toEqual([]);
}

const today = buildAt(packagePath(), MODULES.today);

describe.each(Object.entries(RELEASES))('of the release of format %s', (format, commit) => {
  let release;
  beforeAll(async () => {
    release = buildAt(dirname(dirname(await releasedCommand(commit))), MODULES[format]);
  });

  test.each(Object.entries(OFFERS))('all %s are still there', async (_, listOf) => {
    expectAllStillThere(await listOf(release), await listOf(today));
  });

  test('all routes are still there', async () => {
    const [then, now] = await Promise.all([release, today].map((build) => serve(build, onTestFinished)));
    expectAllStillThere(then.routes, now.routes);

    const posts = found(readFileSync(join(release.root, 'docs', 'ingest.md'), 'utf8'), /\/v1\/\w+/g);
    expect(posts).toContain('/v1/pulses');
    const statusesOf = (server) =>
      Promise.all(
        posts.map(
          async (path) =>
            `${path} ${(await fetch((await server.ingestUrl()) + path, { method: 'POST' })).status}`,
        ),
      );
    expect(await statusesOf(now)).toEqual(await statusesOf(then));
    for (const path of ['/metrics', '/healthz', '/readyz']) expect((await now.probe(path)).status).toBe(200);
  });

  test("every field of its messages is in today's, with the same type", () => {
    expectAllStillThere(
      readdirSync(join(release.root, 'schemas', 'published')).flatMap(fieldsOf),
      Object.entries(FINGERPRINTS).flatMap(([name, fingerprint]) => fieldsOf(`${name}.${fingerprint}.avsc`)),
    );
  });

  test("its CSV's columns come first, in their order", async () => {
    const stem = join(scratchFolder(onTestFinished), 'rain');
    await release.run('simulate', 'rain', '--seconds', '1', '--method', 'spectral', '--output', stem);
    const [then, now] = await Promise.all(
      [release, today].map(async ({ run }) =>
        (await run('process', `${stem}.sigmf-meta`, '--format', 'csv')).split('\n', 1)[0].split(','),
      ),
    );
    expect(now.slice(0, then.length)).toEqual(then);
  });
});
