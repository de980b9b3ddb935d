import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Time-outs only end a hung test. A first build with the SDK takes minutes.
  test: { include: ['*.test.ts'], testTimeout: 1_800_000, hookTimeout: 1_800_000, fileParallelism: false },
});
