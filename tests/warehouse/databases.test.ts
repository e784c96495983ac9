import { expect, it, onTestFinished } from 'vitest';
import { openClickHouse, openDuckDb, SERVER_DATABASES } from '../support/databases.js';

it.each([['duckdb', openDuckDb] as const, ...SERVER_DATABASES])(
  'a %s test table holds its records',
  async (_, open) => {
    const database = await open();
    onTestFinished(database.close);
    const name = 'it\'s "a" `b`';
    const record = { i: -1, b: 2n ** 62n, y: 1e9 + 0.1, m: '-1.25', [name]: "o'k", f: true, d: '2020-02-29' };
    await database.create(
      'a table',
      { i: 'integer', b: 'bigint', y: 'double', m: 'decimal', [name]: 'text', f: 'boolean', d: 'date', t: 'timestamp' },
      [{ ...record, t: '2020-02-29 12:00:00' }],
    );
    await database.insert('a table', [{ i: 2, y: NaN }]);
    const rows = await database.run(
      `SELECT i, b, y, ${database.quote(name)} FROM ${database.quote('a table')} WHERE d = '2020-02-29' OR i = 2 ORDER BY i`,
    );
    expect(rows[0]).toEqual([-1, '4611686018427387904', 1e9 + 0.1, "o'k"]);
    expect(rows[1][3]).toBeNull();
  },
);

it("spreads each unit's rows over both ClickHouse shards", async () => {
  const database = await openClickHouse();
  onTestFinished(database.close);
  const records = [1, 2].flatMap((year) => [1, 2, 3, 4].map((unit) => ({ unit, year })));
  await database.create('panel', { unit: 'integer', year: 'integer' }, records);
  const byShard = 'SELECT unit FROM panel GROUP BY unit SETTINGS distributed_group_by_no_merge = 1';
  expect((await database.run(byShard)).flat().sort()).toEqual([1, 1, 2, 2, 3, 3, 4, 4]);
});
