import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli.js');
export const fixture = (name) => join(ROOT, 'tests/fixtures', name);

/** A folder that goes when the test file is done. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'did-mcp-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
