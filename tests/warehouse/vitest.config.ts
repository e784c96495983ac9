import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...base.test,
    include: ['tests/warehouse/**/*.test.ts'],
    exclude: [],
    globalSetup: 'tests/warehouse/start-servers.ts',
    testTimeout: 180_000,
    hookTimeout: 120_000,
  },
});
