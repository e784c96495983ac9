import { defineConfig } from 'vitest/config';

// These need Chromium.
export default defineConfig({
  test: { include: ['tests/app/browser/*.browser.ts'], testTimeout: 120_000, hookTimeout: 120_000 },
});
