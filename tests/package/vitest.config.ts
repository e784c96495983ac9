import { defineConfig } from 'vitest/config';

// These install the package, so they need the npm registry and take minutes.
export default defineConfig({
  test: { include: ['tests/package/*.test.ts'], testTimeout: 600_000, hookTimeout: 600_000 },
});
