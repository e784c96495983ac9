import { spawnSync } from 'node:child_process';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { openDuckDb } from '../support/databases.js';
import { CLI } from '../support/paths.js';
import { connected, started } from '../support/servers.js';
import { sourcesSuite } from '../support/sources-suite.js';

describe('a source on DuckDB', () => sourcesSuite(openDuckDb));

it('leaves a table of over 5 million rows where it is', { tags: ['slow'] }, async () => {
  const database = await openDuckDb();
  onTestFinished(() => database.close());
  await database.run('CREATE VIEW large AS SELECT range AS n FROM range(5000001)');
  const loaded = await new Toolkit({ sources: { db: database.url } }).call('load_data', { data: 'source:db/large' });
  expect(loaded).toMatchObject({ is_remote: true, n_rows: 5_000_001, columns: [{ min: 0, max: 5e6, mean: 2.5e6 }] });
});

it('takes sources from the flag and from the environment, and repeats no stray URL', { tags: ['slow'] }, () => {
  const env = { ...process.env, DID_MCP_SOURCES: 'a=duckdb:a.duckdb,b=duckdb:b.duckdb' };
  const errorOf = (...args: string[]) => spawnSync(process.execPath, [CLI, ...args], { env, encoding: 'utf8' }).stderr;
  expect(errorOf('--source', 'c=duckdb:c.duckdb', 'call', 'load_data', '{"data":"source:d"}')).toMatch(
    /^unknown_source.*"source:a", "source:b".*"source:c"/,
  );
  expect(errorOf('--source', 'c=', 'postgres://user:secret@db.invalid/shop')).not.toContain('secret');
});

it('tells an agent the names of the sources, and nothing else of them', async () => {
  const { url } = await started({ workers: 0, sources: { shop: 'duckdb:private.duckdb' } });
  const instructions = (await connected(url)).getInstructions();
  expect(instructions).toContain('source:shop');
  expect(instructions).not.toContain('private');
});
