import { defineConfig } from 'vitest/config';

const SOURCES = '{cli,library,services,shared,infra}';

// The limits only end a test that hangs. Speed is not tested here.
const timeouts = { testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      {
        test: {
          name: 'unit',
          include: [`${SOURCES}/**/*.test.ts`],
          exclude: ['**/*.slow.test.ts'],
          ...timeouts,
        },
      },
      {
        test: {
          name: 'slow',
          include: [`${SOURCES}/**/*.slow.test.ts`, 'test/{accuracy,docs,formats}/*.test.ts'],
          ...timeouts,
        },
      },
      {
        test: {
          name: 'integration',
          include: ['test/{integration,faults,deployment,browser}/*.test.ts'],
          // Each file starts many processes.
          fileParallelism: false,
          sequence: { groupOrder: 1 },
          globalSetup: 'test/support/servers.ts',
          ...timeouts,
        },
      },
    ],
  },
});
