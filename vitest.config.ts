import { defineConfig } from 'vitest/config';

const SOURCES = '{cli,library,services,shared,infra}';
const THROUGH_SERVERS = 'test/integration/{pipeline,database}.test.ts';

// The limits only end a test that hangs. Speed is not tested here.
const common = { testTimeout: 180_000, hookTimeout: 180_000, setupFiles: 'test/support/seed.ts' };
// Each of these files starts many processes.
const withServers = { fileParallelism: false, globalSetup: 'test/support/servers.ts', ...common };

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      // `npm test`
      { name: 'unit', include: [`${SOURCES}/**/*.test.ts`], exclude: ['**/*.slow.test.ts'], ...common },
      { name: 'slow', include: [`${SOURCES}/**/*.slow.test.ts`, 'test/{docs,formats}/*.test.ts'], ...common },
      { name: 'pipeline', include: [THROUGH_SERVERS], sequence: { groupOrder: 1 }, ...withServers },
      // `npm run test:long`
      { name: 'accuracy', include: ['test/accuracy/*.test.ts'], ...common },
      {
        name: 'long',
        include: ['test/{integration,faults,deployment,browser}/*.test.ts'],
        exclude: [THROUGH_SERVERS],
        sequence: { groupOrder: 2 },
        ...withServers,
      },
    ].map((test) => ({ test })),
  },
});
