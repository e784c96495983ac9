import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EXAMPLE_PREFIX, exampleCsv, FITTED_EXAMPLES } from '../../src/planning/examples.js';
import { RAW_EXAMPLES } from '../../src/planning/raw-examples.js';
import { ROOT } from '../support/paths.js';
import { PAGES, read } from './pages.js';
import { withCurrentTables } from './tables.js';

test.each(PAGES)('%s has the current tables (npm run docs)', async (page) => {
  await expect(withCurrentTables(read(page))).toMatchFileSnapshot(join(ROOT, page));
});

test.each([...FITTED_EXAMPLES, ...RAW_EXAMPLES])(
  'examples/data/$name.csv is what the server simulates (npm run docs)',
  async ({ name }) => {
    await expect(exampleCsv(EXAMPLE_PREFIX + name)).toMatchFileSnapshot(join(ROOT, `examples/data/${name}.csv`));
  },
);
