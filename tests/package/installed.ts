// The main job, and each part that is loaded only on first use, in a project that has the package installed.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { DuckDBInstance } from '@duckdb/node-api';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, onTestFinished, test } from 'vitest';

const JOIN = {
  data: 'shop_sales.csv',
  tables: [{ name: 'refits', data: 'shop_refits.csv' }],
  sql: `SELECT data.*, "Refit date" AS start FROM data LEFT JOIN refits
    ON shop = regexp_extract("Shop code", '[0-9]+')::INT`,
};
const ROLES = { outcome: 'sales', unit: 'shop', time: 'month', first_treat: 'start' };
/** What the simulation of the two files adds to a refitted shop's sales. */
const TRUE_EFFECT = 4;

export function commandIn(folder) {
  const path = join(folder, 'node_modules/.bin/did-mcp');
  const asWord = (step) => (typeof step === 'string' ? step : JSON.stringify(step));
  const call = (steps) =>
    JSON.parse(execFileSync(path, ['call', ...steps.map(asWord)], { cwd: folder, encoding: 'utf8' }));
  return { path, call };
}

export function testInstalled(folder) {
  const call = (...steps) => commandIn(folder()).call(steps);
  const packaged = (path) => join(folder(), 'node_modules/did-mcp', path);

  test('goes from two files to a verdict and a plot', () => {
    for (const name of ['shop_sales.csv', 'shop_refits.csv'])
      copyFileSync(packaged(`examples/data/${name}`), join(folder(), name));
    const store = ['--store', 'store'];
    const { dataset_id: data } = call('load_data', JOIN, ...store);
    const fit = ['fit_estimator', { data, estimator: 'callaway_santanna', ...ROLES }];
    const { verdict, reproduce } = call(...fit, 'business_report', {}, ...store);
    expect(verdict.level).toBe('supported');
    expect(verdict.effect.ci_lower).toBeLessThan(TRUE_EFFECT);
    expect(verdict.effect.ci_upper).toBeGreaterThan(TRUE_EFFECT);
    call('plot_result', { result_id: reproduce.result_id }, '--out', 'plot.png', ...store);
    expect(readFileSync(join(folder(), 'plot.png')).toString('latin1', 1, 4)).toBe('PNG');
  });

  test('serves a client that is pinned to revision 2026-07-28', async () => {
    const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode: { pin: '2026-07-28' } } });
    await client.connect(new StdioClientTransport({ command: commandIn(folder()).path, cwd: folder() }));
    onTestFinished(() => client.close());
    const reply = await client.callTool({ name: 'load_data', arguments: { data: 'example:two_by_two' } });
    expect(reply.structuredContent.n_rows).toBe(600);
  });

  test('reads the .h5ad example', () => {
    expect(call('load_data', { data: 'example:cell_trial' }).matrix.n_genes).toBeGreaterThan(0);
  });

  test('reads a DuckDB source', async () => {
    const database = await DuckDBInstance.create(join(folder(), 'shop.duckdb'));
    const connection = await database.connect();
    await connection.run('CREATE TABLE sales AS SELECT range AS amount FROM range(7)');
    connection.closeSync();
    database.closeSync();
    const loaded = call(
      'load_data',
      { data: 'source:shop/sales', remote: true },
      '--source',
      'shop=duckdb:shop.duckdb',
    );
    expect(loaded).toMatchObject({ is_remote: true, n_rows: 7 });
  });

  test('reads a file that is large enough for a second thread', async () => {
    const path = join(folder(), 'large.csv');
    writeFileSync(path, `shop,sales\n${'1001,1234.25\n1002,1236.25\n'.repeat(700_000)}`);
    expect(statSync(path).size).toBeGreaterThan(16 * 2 ** 20);
    expect(call('load_data', { data: path })).toMatchObject({ n_rows: 1_400_000, columns: [{}, { mean: 1235.25 }] });

    // The reader does without a thread that cannot start, so its answer does not show that this one can.
    const thread = new Worker(
      `import(require('node:url').pathToFileURL(${JSON.stringify(packaged('dist/data/second-thread-jobs.js'))}))
        .then(() => require('node:worker_threads').parentPort.postMessage('loaded'))`,
      { eval: true, execArgv: [] },
    );
    onTestFinished(() => thread.terminate());
    expect(await once(thread, 'message')).toEqual(['loaded']);
  });
}
