import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['tests/**/*.test.ts'], exclude: ['tests/package/**'], testTimeout: 60_000, maxWorkers: 2 },
});
