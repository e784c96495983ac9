import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    exclude: ['tests/package/**', 'tests/warehouse/**'],
    tags: [{ name: 'slow', description: 'A long sweep, which npm test leaves to npm run test:slow.' }],
    // Loading the source anew for every file would take longer than most files' tests. So no test may mock a module.
    isolate: false,
    testTimeout: 60_000,
    maxWorkers: 2,
  },
});
