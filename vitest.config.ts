import { defineConfig } from 'vitest/config';

const SOURCES = '{cli,library,services,shared,infra}';
const WHOLE_COMMANDS = 'cli/**/*.slow.test.ts';
const ONE_PASS = 'test/integration/{pipeline,database}.test.ts';
const PACKAGE = 'test/deployment/package.test.ts';

// The limits only end a test that hangs. Speed is not tested here.
const common = { testTimeout: 180_000, hookTimeout: 180_000, setupFiles: 'test/support/seed.ts' };
// Each of these files starts many processes, and often waits for them.
const withServers = (groupOrder: number) => ({
  maxWorkers: 2,
  sequence: { groupOrder },
  globalSetup: 'test/support/servers.ts',
});

const quick = [
  { name: 'unit', include: [`${SOURCES}/**/*.test.ts`], exclude: ['**/*.slow.test.ts'] },
  {
    name: 'slow',
    include: [`${SOURCES}/**/*.slow.test.ts`, 'test/{docs,formats}/*.test.ts'],
    exclude: [WHOLE_COMMANDS],
  },
  { name: 'pipeline', include: [ONE_PASS], ...withServers(1) },
];

const long = [
  { name: 'long-alone', include: [WHOLE_COMMANDS, 'test/accuracy/*.test.ts'] },
  {
    name: 'long-servers',
    include: ['test/{integration,faults,deployment,browser}/*.test.ts'],
    exclude: [ONE_PASS, PACKAGE],
    ...withServers(2),
  },
  // Last, because packing builds again what the others run.
  { name: 'long-package', include: [PACKAGE], sequence: { groupOrder: 3 } },
];

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [...quick, ...long].map((project) => ({ test: { ...common, ...project } })),
  },
});
