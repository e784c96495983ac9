// Holding columns back from DuckDB must change no answer. A comment in a query makes it read them all.
import { expect, test } from 'vitest';
import { queryTable } from '../../src/data/sql/query.js';
import { narrowed } from '../../src/data/sql/wide.js';
import { createTable, numericColumn } from '../../src/data/table.js';
import { cellsOf } from '../support/tables.js';

const columnOf = (name, ...values) => numericColumn(name, Float64Array.from(values));
const genes = Array.from({ length: 1001 }, (_, gene) => columnOf(`g${gene}_`, gene, NaN, gene + 0.5));
const table = createTable([columnOf('id', 1, 2, 3), ...genes], 3);
const other = { name: 'other', ...createTable([columnOf('id', 3, 4), columnOf('g7_', 8, 9)], 2) };
const nSent = (sql) => narrowed(table, sql, [other]).columns.length;

test.each([
  'SELECT * EXCLUDE (g5_), G9_ + 1 AS next FROM data WHERE id <> 2 ORDER BY id DESC',
  'SELECT *, data.* FROM data FULL JOIN other USING (id) ORDER BY id',
])('%s', { tags: ['slow'] }, async (sql) => {
  expect(nSent(sql)).toBeLessThan(10);
  const answer = async (text) => Object.entries(cellsOf(await queryTable(table, { sql: text, tables: [other] })));
  expect(await answer(sql)).toEqual(await answer(`/* whole */ ${sql}`));
});

test.each([
  'SELECT DISTINCT * EXCLUDE (id) FROM data',
  "SELECT sum(COLUMNS('g.*')) FROM data",
  'SELECT * FROM data ORDER BY 5',
  'SELECT * FROM data ORDER BY id, 5 DESC',
  'SELECT * FROM data GROUP BY ALL',
  'SELECT to_json(data) FROM data',
  'SELECT to_json(d) FROM data d',
  'SELECT b FROM data AS d(a, b)',
  'SELECT #3 FROM data',
  'UNPIVOT data ON * EXCLUDE (id)',
])('%s gets every column', (sql) => {
  expect(nSent(sql)).toBe(1002);
});
