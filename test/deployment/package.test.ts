import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { examplesIn, page } from '../support/docs.js';
import { eventually, scratchFolder } from '../support/processes.js';

const home = scratchFolder(afterAll);
const bin = join(home, 'node_modules', '.bin', 'gorelik');
const run = (program, ...args) => runTool(program, args, { cwd: home });
const examples = examplesIn(page('library'), 'js');

beforeAll(async () => {
  const packed = await runTool('npm', ['pack', '--silent', '--pack-destination', home], {
    cwd: packagePath(),
  });
  writeFileSync(join(home, 'package.json'), '{ "type": "module" }');
  await run('npm', 'install', '--prefer-offline', '--no-audit', `./${packed.trim().split('\n').at(-1)}`);
});

test('the demo stores its radars and serves the console', async () => {
  const demo = spawn(bin, ['demo', '--port', '0', '--console-port', '0', '--metrics-port', '0'], {
    cwd: home,
  });
  onTestFinished(() => demo.kill('SIGKILL'));
  const exited = once(demo, 'close');
  let printed = '';
  for (const stream of [demo.stdout, demo.stderr]) stream.on('data', (text) => (printed += text));
  const url = await eventually(() => {
    expect(printed).toContain('Open http');
    return printed.match(/Open (\S+)\/#/)[1];
  });
  await eventually(async () => {
    expect((await (await fetch(`${url}/api/v1/radars`)).json()).radars).toHaveLength(3);
  });
  const html = await (await fetch(url)).text();
  expect(html).toContain(readFileSync(packagePath('dist', 'web', 'app.js'), 'utf8').slice(0, 40));
  demo.kill('SIGTERM');
  expect(await exited).toEqual([0, null]);
});

describe('with the clients of Kafka and of both databases taken away', () => {
  beforeAll(async () => {
    for (const name of ['kafkajs', 'pg', '@electric-sql/pglite'])
      rmSync(join(home, 'node_modules', name), { recursive: true });
    await run(bin, 'simulate', 'melting-layer', '--seconds', '8.192');
  });

  test('process writes each kind of file, on threads too', async () => {
    const recording = 'melting-layer.sigmf-meta';
    expect(await run(bin, 'process', recording, '--format', 'table', '--threads', '2')).toMatch(
      /mixed +rain/,
    );
    await run(bin, 'process', recording, '--output', 'out.nc', '--report', 'out.html');
    for (const name of ['out.nc', 'out.html'])
      expect(statSync(join(home, name)).size).toBeGreaterThan(20_000);
  });

  test('check, token and --version work', async () => {
    expect(await run(bin, 'check', 'melting-layer.sigmf-meta')).toContain('reference');
    await run(bin, 'token', 'add', 'roof', '--tokens', 'tokens.json');
    expect(await run(bin, 'token', 'list', '--tokens', 'tokens.json')).toContain('roof');
    expect(await run(bin, '--version')).toBe(
      `${JSON.parse(readFileSync(packagePath('package.json'))).version}\n`,
    );
  });

  test.each(examples.map((code, index) => [index + 1, code]))(
    "the library page's example %i prints what it says",
    async (_, code) => {
      const printed = await run(process.execPath, '--input-type=module', '-e', code);
      expect(`// ${printed}`).toBe(code.slice(code.lastIndexOf('\n// ') + 1));
    },
  );

  test('those examples pass strict TypeScript, and a wrong one does not', async () => {
    mkdirSync(join(home, 'typed'));
    const wrong =
      "import { pulsesOf } from 'gorelik';\n// @ts-expect-error\npulsesOf(new Uint8Array(), { prf: 1 });";
    [...examples, wrong].forEach((code, index) => writeFileSync(join(home, 'typed', `${index}.ts`), code));
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: 'nodenext',
      types: ['node'],
      typeRoots: [packagePath('node_modules', '@types')],
    };
    writeFileSync(join(home, 'typed', 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    expect(await run(packagePath('node_modules', '.bin', 'tsc'), '-p', 'typed')).toBe('');
  });

  test('the rest of the package is private', async () => {
    const reach = "await import('gorelik/dist/shared/system/errors.js')";
    await expect(run(process.execPath, '--input-type=module', '-e', reach)).rejects.toThrow(
      'ERR_PACKAGE_PATH_NOT_EXPORTED',
    );
  });
});
