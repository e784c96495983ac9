import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ToolError } from '../../src/common/errors.js';
import { admitSelect } from '../../src/data/warehouse/admit/admit.js';
import { CLICKHOUSE_RULES } from '../../src/data/warehouse/admit/clickhouse.js';
import { POSTGRES_RULES } from '../../src/data/warehouse/admit/postgres-tokens.js';
import { SPACE, tokenize, written } from '../../src/data/warehouse/admit/tokens.js';

const PIECES = String.raw`' '' " ${'`'} \ \' $$ $a$ -- /* */ // # - / * e u & x n 1 . ( ) a`
  .split(' ')
  .concat(' ', '\n');

it.each([
  ['PostgreSQL', POSTGRES_RULES],
  ['ClickHouse', CLICKHOUSE_RULES],
])('writes %s tokens that read back as the same tokens', (_, rules) => {
  const texts = (tokens) => tokens.filter((token) => token !== SPACE).map(({ text }) => text);
  let nRead = 0;
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...PIECES), { maxLength: 9 }), (pieces) => {
      const tokens = ToolError.catching(() => tokenize(pieces.join(''), rules));
      if (tokens instanceof ToolError) return;
      nRead++;
      expect(texts(tokenize(written(tokens), rules))).toEqual(texts(tokens));
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(nRead).toBeGreaterThan(500);
});

it('gives back a SELECT that can go in brackets, and says why it refuses one', () => {
  const admit = (sql: string) => admitSelect({ engine: 'clickhouse', source: 'db', rows: () => [] }, sql);
  expect(admit('SELECT/**/"a b" -- why\nFROM t; -- done')).toBe('SELECT `a b` FROM t');
  expect(() => admit('SELECT 1; SELECT 2')).toThrow('more than one statement');
  expect(() => admit('SELECT 1) AS t, (SELECT 2')).toThrow('a ) that closes nothing');
  expect(() => admit("SELECT 1 IN file('a')")).toThrow('it calls "file"');
});
