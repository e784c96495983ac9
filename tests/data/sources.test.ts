import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { allRows } from '../../src/data/warehouse/drivers/driver.js';
import { readRows } from '../../src/data/warehouse/drivers/clickhouse-rows.js';
import { settingsFor } from '../../src/data/warehouse/drivers/clickhouse-settings.js';
import { sourceFault } from '../../src/data/warehouse/faults.js';
import { Sessions, type SourceSession } from '../../src/data/warehouse/sessions.js';
import { parseSources, sourceIdentity, splitSources } from '../../src/data/warehouse/sources.js';
import { openDuckDb } from '../support/databases.js';
import { faultOf, sessionOn, sessionSuite } from '../support/sessions.js';

describe('naming sources', () => {
  it('reads each kind, and a comma in a password or a path', () => {
    const list = 'a=postgres://u:x,y=z@127.0.0.1/db, b=clickhouses://127.0.0.1,c=duckdb:one,two.duckdb,';
    expect(parseSources(splitSources(list))).toEqual([
      { name: 'a', engine: 'postgres', location: 'postgres://u:x,y=z@127.0.0.1/db' },
      { name: 'b', engine: 'clickhouse', location: 'clickhouses://127.0.0.1' },
      { name: 'c', engine: 'duckdb', location: resolve('one,two.duckdb') },
    ]);
  });

  it.each([
    [['postgres://u:hunter2@127.0.0.1/db']],
    [['postgres://u:hunter2@127.0.0.1/db?sslmode=require']],
    [['a=mysql://u:hunter2@127.0.0.1/db']],
    [['a=postgres://u:12/hunter2@127.0.0.1/db']],
    [['a=postgres://u:hunter2@127.0.0.1:port/db']],
    [['a=clickhouse://u:hunter2@127.0.0.1?readonly=0']],
    [['a=duckdb:']],
    [['a=duckdb:x', 'a=postgres://u:hunter2@127.0.0.1']],
  ])('refuses %s without repeating it', (entries) => {
    const { code, message } = faultOf(() => parseSources(entries));
    expect(code).toBe('invalid_argument');
    expect(message).not.toContain('hunter2');
  });

  it.each(['postgres://u:a%2fb%20c@127.0.0.1/db', 'postgres://127.0.0.1/db?password=a%2Fb%20c'])(
    "takes the password of %s out of a database's words",
    (url) => {
      const [source] = parseSources({ db: url });
      expect(sourceFault(source, 'sql', 'a/b c or a%2Fb%20c').reason).toContain('(*** or ***)');
      expect(sourceIdentity(source)).toBe('postgres://127.0.0.1/db');
    },
  );
});

describe('ClickHouse', () => {
  const read = (...chunks: string[]) => allRows(readRows(Readable.from(chunks)));
  const OLD = 'Code: 241, e.displayText() = DB::Exception: Memory limit exceeded, e.what() = DB::Exception\n';
  const NEW = 'Code: 241. DB::Exception: Memory limit exceeded. (MEMORY_LIMIT_EXCEEDED)\n';

  it('reads rows that are split between chunks', async () => {
    const rows = await read('a\tb\nNullable(Float64)\tBo', 'ol\n1.', '5\ttrue\n\\N\tfalse\n');
    expect(rows.flat()).toEqual([1.5, true, null, false]);
  });

  it.each([
    `a\nUInt8\n1\n${OLD}`,
    `a\nString\nx\n${NEW}`,
    `a\tb\nString\tString\nx\ty\n${OLD}`,
    `a\nUInt8\n1${NEW}`,
    'a\nUInt8\n1\n2',
    OLD,
    '',
  ])('does not take %j for a whole answer', async (body) => {
    await expect(read(body)).rejects.toThrow();
  });

  it('corrects a profile that would skip a shard, or refuses if the user may not', () => {
    const [source] = parseSources({ db: 'clickhouse://127.0.0.1' });
    const profile = (readonly: string) => [
      ['readonly', readonly, 1],
      ['skip_unavailable_shards', '1', 1],
    ];
    const corrected = { skip_unavailable_shards: '0', max_execution_time: '11' };
    expect(settingsFor(source, profile('0'), 10)).toEqual({ ...corrected, readonly: '1' });
    expect(settingsFor(source, profile('2'), 10)).toEqual(corrected);
    expect(() => settingsFor(source, profile('1'), 10)).toThrow(/skip_unavailable_shards/);
  });
});

describe('a DuckDB file', () => sessionSuite(openDuckDb));

describe('a folder of Parquet files', () => {
  const root = mkdtempSync(join(tmpdir(), 'did-sources-'));
  const folder = join(root, 'x=1', 'lake');
  let session: SourceSession;
  beforeAll(async () => {
    for (const part of ['parts/year=2020', 'parts/year=2021', 'parts/_temporary'])
      mkdirSync(join(folder, part), { recursive: true });
    const berlin = JSON.stringify({ columns: [{ name: 't', metadata: { timezone: 'Europe/Berlin' } }] });
    const writer = await openDuckDb();
    await writer.run(`COPY (SELECT 1 AS y) TO '${folder}/parts/year=2020/a.parquet';
      COPY (SELECT 2.5::DOUBLE AS y) TO '${folder}/parts/year=2021/a.parquet';
      COPY (SELECT 9 AS y) TO '${folder}/parts/_temporary/a.parquet';
      COPY (SELECT 9 AS y) TO '${root}/outside.parquet';
      COPY (SELECT TIMESTAMPTZ '2020-02-29 23:00:00+00' AS t) TO '${folder}/it''s [1].parquet' (KV_METADATA {pandas: '${berlin}'})`);
    await writer.close();
    writeFileSync(join(folder, 'broken.parquet'), 'This is not a Parquet file.');
    session = sessionOn(`duckdb:${folder}`);
  });
  afterAll(() => {
    session.close();
    rmSync(root, { recursive: true });
  });

  it('has a table for each subfolder, with its partitions and the widest types', () => {
    expect(session.rows('SELECT y, year FROM parts ORDER BY y')).toEqual([
      [1, 2020],
      [2.5, 2021],
    ]);
  });

  it('has a table for each file, in the zone that the file gives', () => {
    expect(session.rows(`SELECT * FROM "it's [1]"`)).toEqual([['2020-03-01 00:00:00']]);
  });

  it('neither reads beside the folder nor writes in it', () => {
    for (const sql of [
      `SELECT * FROM '${root}/outside.parquet'`,
      `COPY (SELECT 1) TO '${folder}/broken.parquet'`,
      'SET enable_external_access = true',
    ])
      expect(faultOf(() => session.rows(sql)).code).toBe('access_denied');
  });

  it('refuses a damaged table', () => {
    expect(faultOf(() => session.rows('SELECT count(*) FROM broken')).code).toBe('unreadable_file');
  });

  it('fails the whole call after a statement has run out of time', () => {
    const sessions = new Sessions({ maxSeconds: 0.1 });
    const slow = sessions.of(parseSources({ db: `duckdb:${root}/outside.parquet` })[0]);
    expect(faultOf(() => slow.rows('SELECT sum(sqrt(range)) FROM range(1000000000000)')).code).toBe('timed_out');
    expect(() => slow.rows('SELECT 1')).toThrow(/^timed_out/);
    expect(() => sessions.throwIfFailed()).toThrow(/^timed_out/);
  });
});
