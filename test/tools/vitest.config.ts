import { defineConfig } from 'vitest/config';

// Other projects' tools reading our output. They are large downloads, so `npm test` leaves them out.
export default defineConfig({
  test: {
    include: ['test/tools/*.test.ts'],
    testTimeout: 300_000,
    hookTimeout: 1_800_000,
    fileParallelism: false,
  },
});
