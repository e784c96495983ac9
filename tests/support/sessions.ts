/** What a session does on every engine. */
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ToolError } from '../../src/common/errors.js';
import { type SessionLimits, SourceSession } from '../../src/data/warehouse/sessions.js';
import { parseSources } from '../../src/data/warehouse/sources.js';
import type { OpenDatabase, TestDatabase } from './databases.js';

export const sessionOn = (url: string, limits?: SessionLimits) =>
  new SourceSession(parseSources({ db: url })[0], limits);

export function faultOf(attempt: () => unknown): ToolError {
  const outcome = ToolError.catching(attempt);
  if (!(outcome instanceof ToolError)) throw new Error(`It gave ${JSON.stringify(outcome)}.`);
  return outcome;
}

const COUNTING = {
  duckdb: (count: number) => `SELECT range AS n FROM range(${count})`,
  postgres: (count: number) => `SELECT n FROM generate_series(0, ${count - 1}) AS n`,
  clickhouse: (count: number) => `SELECT number AS n FROM system.numbers LIMIT ${count}`,
};

const DOUBLES = [0.1 + 0.2, 1e9 + 1 / 3, -5e-324, Number.MAX_VALUE, NaN, -Infinity, null];
const TEXTS = ["it's", 'a\tb\nc', '\\N', '', 'Code: 1. DB::Exception', 'é😀\\', null];
const IDS = [0, -7, Number.MAX_SAFE_INTEGER, '9007199254740993', '-9223372036854775807', 1, null];

export function sessionSuite(open: OpenDatabase) {
  let database: TestDatabase;
  let session: SourceSession;
  beforeAll(async () => {
    database = await open();
    const records = DOUBLES.map((y, k) => ({ k, y, words: TEXTS[k], id: IDS[k] }));
    await database.create('t', { k: 'integer', y: 'double', words: 'text', id: 'bigint' }, records);
    session = sessionOn(database.url);
  });
  afterAll(() => {
    session.close();
    return database.close();
  });

  it('gives doubles, long ids and text exactly', () => {
    const expected = DOUBLES.map((y, k) => [y, TEXTS[k], IDS[k]]);
    expect(session.rows('SELECT y, words, id FROM t ORDER BY k')).toEqual(expected);
    expect(session.rows('SELECT y FROM t WHERE k < 0')).toEqual([]);
    expect(session.columns('t').map(({ name }) => name)).toEqual(['k', 'y', 'words', 'id']);
  });

  it('answers a repeated statement from a cache that its reader cannot alter', () => {
    session.rows('SELECT max(k) FROM t')[0].pop();
    const { nStatements } = session;
    expect(session.rows('SELECT max(k) FROM t')).toEqual([[6]]);
    expect(session.nStatements).toBe(nStatements);
    session.freshRows('SELECT max(k) FROM t');
    expect(session.nStatements).toBe(nStatements + 1);
  });

  it('gives a long answer in batches, also after one was left unfinished', () => {
    const sql = COUNTING[database.engine](50_000);
    const [first] = session.batches(sql);
    expect(first.length).toBeLessThan(50_000);
    const numbers = [...session.batches(sql)].flat(2);
    expect(numbers.length).toBe(50_000);
    expect(numbers.every((number, index) => number === index)).toBe(true);
  });

  it('refuses a write, a second statement and a missing table, and goes on', () => {
    for (const sql of ['DROP TABLE t', 'INSERT INTO t SELECT * FROM t', 'SELECT 1; DROP TABLE t'])
      expect(['access_denied', 'invalid_sql']).toContain(faultOf(() => session.rows(sql)).code);
    expect(faultOf(() => session.rows('SELECT * FROM absent')).code).toBe('table_not_found');
    expect(faultOf(() => session.rows('SELECT absent FROM t')).code).toBe('invalid_sql');
    expect(session.rows('SELECT count(*) FROM t')).toEqual([[7]]);
  });

  it('takes a statement of a megabyte', () => {
    expect(session.rows(`SELECT length('${'x'.repeat(2 ** 20)}') AS n`)).toEqual([[2 ** 20]]);
  });
}
