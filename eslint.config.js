import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const foldersIn = (path) => readdirSync(new URL(path, import.meta.url));
const services = foldersIn('services');
const impure = [...foldersIn('shared'), ...foldersIn('shared/science')].filter(
  (name) => !['physics', 'dsp'].includes(name),
);

// kafkajs is unmaintained and prom-client has been renamed: each stays replaceable behind one module.
const wrapped = [
  { regex: '^kafkajs(/|$)', message: 'Use shared/pipeline/kafka/client.ts.' },
  { regex: '^prom-client$', message: 'Use shared/pipeline/runtime/metrics.ts.' },
];
const outward = (folders, message) => ({ regex: `^(\\.\\./)+(${folders.join('|')})/`, message });
const restrict = (files, ...patterns) => ({
  files,
  ignores: ['**/*.{test,plain}.ts'],
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});
const belowServices = outward(['services', 'library', 'cli', 'infra'], 'shared/ is below all the rest.');

export default defineConfig(
  { ignores: ['dist', 'coverage', 'gorelik-data'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.{ts,tsx}'], extends: [typescript.configs.recommended] },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['**/*.{test,plain}.ts', 'test/**', '*.config.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }] },
  },
  // AssemblyScript's inline.always() takes a call, whatever that returns.
  {
    files: ['**/assembly/**'],
    rules: { '@typescript-eslint/no-confusing-void-expression': 'off' },
  },
  restrict(['cli/**', 'infra/**'], ...wrapped),
  restrict(['library/**'], ...wrapped, outward(['cli', 'infra'], 'The library is below the CLI.')),
  restrict(
    ['services/**'],
    ...wrapped,
    outward(
      [...services, 'services', 'library', 'cli', 'infra'],
      'A service imports only itself and shared/.',
    ),
  ),
  restrict(['shared/**'], ...wrapped, belowServices),
  restrict(
    ['shared/system/**'],
    ...wrapped,
    belowServices,
    outward(foldersIn('shared'), 'shared/system knows nothing of radars.'),
  ),
  restrict(
    ['shared/pipeline/{messages,kafka,embedded}/**'],
    ...wrapped,
    belowServices,
    outward(['runtime'], 'Messages and transports are below the runtime.'),
  ),
  restrict(
    ['shared/science/physics/**', 'shared/science/dsp/**'],
    ...wrapped,
    belowServices,
    outward(impure, 'Physics and DSP are pure.'),
    { regex: '^node:', message: 'Physics and DSP are pure.' },
  ),
  restrict(['shared/pipeline/kafka/client.ts', 'shared/pipeline/runtime/metrics.ts'], belowServices),
);
