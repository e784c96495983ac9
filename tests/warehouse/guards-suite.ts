/** What `load_data` does with a caller's SQL when the source's user may do anything. Every target is one that the test made. */
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Toolkit } from '../../src/index.js';
import type { TestDatabase } from '../support/databases.js';

export interface Targets {
  /** A file that the database can read. */
  secret: string;
  /** A path that it can write. */
  leak: string;
  /** Of a listener on loopback. */
  port: number;
}

export interface GuardCases {
  /** The folder is one that the database can read and write. */
  open(): Promise<{ database: TestDatabase; folder: string }>;
  /** Run directly, these do read the file and reach the listener, which shows that a refusal is the guard's doing. */
  controls(targets: Targets): { reads: string; reaches?: string };
  refused(targets: Targets): string[];
  /** Each gives one value, worked out by hand from `SALES`. */
  admitted: [sql: string, value: number | string][];
}

const SECRET = 'the-secret';
const SALES = [
  { store: 1, day: '2020-01-15', amount: 10, region: 'north' },
  { store: 1, day: '2020-02-15', amount: 20, region: 'north' },
  { store: 2, day: '2020-01-15', amount: 30, region: 'south' },
  { store: 2, day: '2021-02-15', amount: 40, region: 'south' },
];
const ODD_NAMES = ['a"b', "it's", 'x`y', 'back\\slash', '"; DROP TABLE sales; --', "url('x')", 'settings', '/* $$'];

const REFUSED_EVERYWHERE = [
  'DROP TABLE sales',
  'INSERT INTO sales SELECT * FROM sales',
  'CREATE TABLE copied AS SELECT * FROM sales',
  'SELECT 1; DROP TABLE sales',
  "SELECT ';' /* ; */ -- ;\n; DROP TABLE sales",
  'SELECT 1 AS x) AS a UNION ALL SELECT * FROM (SELECT 2 AS x',
  'SELECT (1',
  "SELECT 'open",
  'SELECT 1 /* open',
  '-- nothing',
];

const ADMITTED_EVERYWHERE: GuardCases['admitted'] = [
  ['SELECT sum(amount) AS v FROM sales;', 100],
  ['/* a /* nested */ one */ SELECT max(amount) AS v FROM sales -- the end', 40],
  ["SELECT count(*) AS v FROM sales WHERE region IN ('north', ')') AND NOT (amount < 15); -- ;", 1],
  ['SELECT avg(total) AS v FROM (SELECT store, sum(amount) AS total FROM sales GROUP BY store) AS totals', 50],
  ["SELECT upper(substring(min(region), 1, 2)) AS v FROM sales WHERE region LIKE '%th'", 'NO'],
  ["SELECT 'it''s; url(x) -- /*' AS v", "it's; url(x) -- /*"],
  ['SELECT sum(CASE WHEN (store = 1) THEN 1.5e1 ELSE 0 END) AS v FROM sales', 30],
];

export function guardSuite(cases: GuardCases, options = {}): void {
  let database: TestDatabase;
  let toolkit: Toolkit;
  let targets: Targets;
  let nConnections = 0;
  const listener = createServer((socket) => {
    nConnections++;
    socket.on('error', () => undefined).end('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n');
    socket.resume();
  });
  const load = (sql: string, remote = false) => toolkit.call('load_data', { data: 'source:db', sql, remote });

  beforeAll(async () => {
    const opened = await cases.open();
    database = opened.database;
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    const { port } = listener.address() as AddressInfo;
    targets = { secret: join(opened.folder, 'secret.csv'), leak: join(opened.folder, 'leak.csv'), port };
    writeFileSync(targets.secret, `${SECRET}\n${SECRET}\n`, { mode: 0o644 });
    await database.create('sales', { store: 'integer', day: 'date', amount: 'double', region: 'text' }, SALES);
    toolkit = new Toolkit({ sources: { db: database.url } });
  });
  afterAll(async () => {
    listener.close();
    await toolkit.close();
    await database.close();
  });

  it('has a user who could read the file and reach the listener', async () => {
    const { reads, reaches } = cases.controls(targets);
    expect(String(await database.run(reads))).toContain(SECRET);
    if (!reaches) return;
    await database.run(reaches).catch(() => undefined);
    expect(nConnections).toBeGreaterThan(0);
  });

  it('refuses whatever would write or reach out', options, async () => {
    nConnections = 0;
    for (const [index, sql] of [...REFUSED_EVERYWHERE, ...cases.refused(targets)].entries()) {
      const outcome = await load(sql, index % 2 === 0).catch((error) => error);
      expect.soft(outcome.message, sql).toMatch(/^invalid_sql: the query is not (allowed|a single SELECT)/);
    }
    expect(nConnections).toBe(0);
    expect(existsSync(targets.leak)).toBe(false);
    expect(readFileSync(targets.secret, 'utf8')).toBe(`${SECRET}\n${SECRET}\n`);
    expect(Number(await database.run('SELECT sum(amount) FROM sales'))).toBe(100);
    await expect(database.run('SELECT * FROM copied')).rejects.toThrow();
  });

  it('runs ordinary analytic queries', options, async () => {
    for (const [sql, value] of [...ADMITTED_EVERYWHERE, ...cases.admitted]) {
      const outcome = await load(sql).catch((error) => error);
      expect.soft(outcome.message ?? outcome.columns[0].examples, sql).toEqual([value]);
    }
  });

  it('names a table that is missing', async () => {
    await expect(load('SELECT * FROM salse')).rejects.toThrow(/^table_not_found: .*salse/);
  });

  it('keeps names with quotes as names', async () => {
    const types = Object.fromEntries(ODD_NAMES.map((name) => [name, 'integer' as const]));
    await database.create('odd', types, [Object.fromEntries(ODD_NAMES.map((name, index) => [name, index + 2]))]);
    for (const remote of [false, true]) {
      const { columns } = await load(`SELECT ${ODD_NAMES.map(database.quote)} FROM odd`, remote);
      expect(columns.map(({ name, max }) => [name, max])).toEqual(ODD_NAMES.map((name, index) => [name, index + 2]));
    }
  });
}

/** For the engines that have them in every release. */
export const CTES_AND_WINDOWS: GuardCases['admitted'] = [
  [
    `WITH totals(store, total) AS (SELECT store, sum(amount) FROM sales GROUP BY 1)
     SELECT max(s.amount / t.total) AS v FROM sales s JOIN totals t USING (store) WHERE s.day < current_date AND store = 2`,
    40 / 70,
  ],
  [
    `SELECT sum(step) AS v FROM (SELECT amount - lag(amount) OVER (PARTITION BY store ORDER BY day) AS step FROM sales) steps`,
    20,
  ],
  ["SELECT count(*) FILTER (WHERE extract(year FROM date_trunc('month', day)) = 2020) AS v FROM sales", 3],
  ['SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY amount::numeric(10, 2))::float8 AS v FROM sales', 25],
  ['SELECT sum(n) AS v FROM generate_series(1, 4) AS numbers(n)', 10],
  [String.raw`SELECT 'a\' || E'\'' || $x$'$$;$x$ || U&'\0062' AS v`, String.raw`a\''$$;b`],
  [String.raw`SELECT regexp_replace('a12', '\d+', 'b') AS v`, 'ab'],
];
