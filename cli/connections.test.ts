import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { consolePassword } from '../services/console/index.js';
import { checkExposure } from '../services/ingest/index.js';
import { secretOf } from '../shared/system/secrets.js';
import { scratchFolder } from '../test/support/processes.js';
import { defineServe } from './commands/serve.js';
import { createProgram } from './program.js';

afterEach(() => vi.unstubAllEnvs());

const serveCommand = () => createProgram([defineServe]).commands[0];
const optionsOf = (...flags) =>
  serveCommand()
    .action(() => undefined)
    .parse(flags, { from: 'user' })
    .opts();
const SWITCHES = serveCommand().options.filter((option) => option.isBoolean());

test.each(SWITCHES.map((option) => [option.envVar, option]))('%s does what it says', (variable, option) => {
  const isOnWith = (text, ...flags) => {
    vi.stubEnv(variable, text);
    return !!optionsOf(...flags)[option.attributeName()];
  };
  for (const text of ['true', 'TRUE', '1', 'yes', 'on']) expect(isOnWith(text), text).toBe(true);
  for (const text of ['false', 'False', '0', 'no', 'off', '']) expect(isOnWith(text), text).toBe(false);
  expect(isOnWith('false', option.long)).toBe(true);
  expect(() => isOnWith('flase')).toThrow(`${variable} must be true or false`);
});

test('an empty address is the default, and not every address', () => {
  vi.stubEnv('GORELIK_METRICS_HOST', '');
  expect(optionsOf().metricsHost).toBe('127.0.0.1');
});

test('an empty secret never passes for none', () => {
  const file = join(scratchFolder(onTestFinished), 'secret');
  writeFileSync(file, ' \n');
  vi.stubEnv('GORELIK_DATABASE_PASSWORD_FILE', file);
  expect(() => secretOf('GORELIK_DATABASE_PASSWORD')).toThrow(`cannot use ${file}: it is empty`);
  for (const [variable, text] of [
    ['GORELIK_CONSOLE_PASSWORD_FILE', file],
    ['GORELIK_CONSOLE_PASSWORD_FILE', ''],
    ['GORELIK_CONSOLE_PASSWORD', ''],
  ]) {
    vi.unstubAllEnvs().stubEnv(variable, text);
    expect(() => consolePassword(optionsOf())).toThrow('empty');
  }
  vi.stubEnv('GORELIK_TOKENS', '');
  expect(() => checkExposure(optionsOf())).toThrow('empty');
});
