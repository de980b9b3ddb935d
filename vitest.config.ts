import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{shared,firmware,aggregator,simulator,cli,testing,fixtures}/**/*.test.ts'],
    setupFiles: ['testing/setup.ts'],
    // Time-outs only end a hung test; none of them measures speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
