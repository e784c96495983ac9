/** These start servers of their own, since the files that they aim at must lie in the server's folder. */
import { afterAll, describe } from 'vitest';
import { startClickHouse, startPostgres } from '../support/database-servers.mjs';
import { openClickHouse, openPostgres } from '../support/databases.js';
import { CTES_AND_WINDOWS, guardSuite } from './guards-suite.js';

const servers: { stop(): Promise<unknown> }[] = [];
afterAll(() => Promise.all(servers.map((server) => server.stop())));

describe('postgres', () => {
  const dblink = (port: number) => `dblink('host=127.0.0.1 port=${port}', 'SELECT 1') AS remote(x int)`;
  guardSuite({
    async open() {
      const server = await startPostgres();
      servers.push(server);
      const database = await openPostgres(server.url);
      await database.run(`CREATE EXTENSION dblink; CREATE EXTENSION citext; CREATE EXTENSION tablefunc; CREATE SEQUENCE counter;
        CREATE SCHEMA other;
        CREATE FUNCTION other.lower(path text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT pg_read_file(path)'`);
      return { database, folder: server.folder };
    },
    controls: ({ secret, port }) => ({
      reads: `SELECT path.pg_read_file FROM unnest(ARRAY['${secret}']) AS path`,
      reaches: `SELECT * FROM ${dblink(port)}`,
    }),
    refused: ({ secret, leak, port }) => [
      `SELECT pg_read_file('${secret}')`,
      `SELECT PG_Catalog . "pg_read_file" /* ( */ -- )\r ('${secret}')`,
      String.raw`SELECT U&"pg_read_f\0069le"('${secret}')`,
      `SELECT U&"pg_read_f!+000069le" UESCAPE '!' ('${secret}')`,
      `SELECT ('${secret}'::text).pg_read_file`,
      `SELECT path.pg_read_file FROM unnest(ARRAY['${secret}']) AS path`,
      String.raw`SELECT '\', pg_read_file('${secret}') -- '`,
      String.raw`SELECT E'\'', pg_read_file('${secret}') -- '`,
      `SELECT $a$ $$ ' $a$, pg_read_file('${secret}') -- ' $$`,
      `SELECT 1 AS a$$, pg_read_file('${secret}') AS b$$`,
      `SELECT query_to_xml('SELECT pg_read_file(''${secret}'')', true, true, '')`,
      `SELECT * FROM ts_stat('SELECT to_tsvector(pg_read_file(''${secret}''))')`,
      `SELECT ts_rewrite('a', 'SELECT ''a''::tsquery, pg_read_file(''${secret}'')::tsquery')`,
      `SELECT * FROM crosstab('SELECT 1, 1, pg_read_file(''${secret}'')') AS c(a int, b text)`,
      `SELECT other.lower('${secret}')`,
      `SELECT lo_export(lo_import('${secret}'), '${leak}')`,
      "SELECT * FROM pg_ls_dir('.')",
      'SELECT * FROM pg_hba_file_rules',
      'SELECT * FROM pg_catalog.pg_authid',
      'SELECT * FROM information_schema.user_mapping_options',
      `SELECT * FROM ${dblink(port)}`,
      `SELECT public.dblink_connect('host=127.0.0.1 port=${port}')`,
      `COPY sales TO '${leak}'`,
      `COPY (SELECT 1) TO PROGRAM 'touch ${leak}'`,
      'SELECT * INTO copied FROM sales',
      'WITH gone AS (DELETE FROM sales RETURNING *) SELECT * FROM gone',
      'SELECT * FROM sales FOR SHARE',
      "SELECT nextval('counter')",
      "SELECT set_config('transaction_read_only', 'off', true)",
      'SELECT * FROM sales WHERE random() < 0.5',
      'SELECT * FROM sales TABLESAMPLE BERNOULLI (50)',
    ],
    admitted: [
      ...CTES_AND_WINDOWS,
      ["SELECT lower(replace(to_char(max(day), 'Mon YYYY'), ' ', '-')) AS v FROM public.sales", 'feb-2021'],
      ['SELECT count(*) AS v FROM sales TABLESAMPLE BERNOULLI (100) REPEATABLE (1)', 4],
      [`SELECT ('{"a": 7}'::jsonb ->> 'a')::int + t.version AS v FROM (VALUES (1)) AS t(version)`, 8],
    ],
  });
});

describe('clickhouse', () => {
  const url = (port: number) => `('http://127.0.0.1:${port}/', 'CSV', 'x String')`;
  const file = (path: string) => `('${path}', 'CSV', 'x String')`;
  guardSuite({
    async open() {
      const cluster = await startClickHouse();
      servers.push(cluster);
      const database = await openClickHouse(cluster.shards.map((shard) => shard.url));
      return { database, folder: cluster.shards[0].folder };
    },
    controls: ({ secret, port }) => ({
      reads: `SELECT * FROM file${file(secret)}`,
      reaches: `SELECT * FROM url${url(port)}`,
    }),
    refused: ({ secret, leak, port }) => [
      `SELECT * FROM file${file(secret)}`,
      `SELECT * FROM url${url(port)}`,
      `SELECT * FROM remote('127.0.0.1:${port}', default, sales)`,
      `SELECT * FROM mysql('127.0.0.1:${port}', 'a', 'b', 'c', 'd')`,
      `SELECT * FROM s3${url(port)}`,
      `SELECT * FROM sales WHERE region IN url${url(port)}`,
      `SELECT * FROM \`url\` /* a */ -- b\n ${url(port)}`,
      `SELECT * FROM "\\x75rl"${url(port)}`,
      `SELECT '\\'' AS a, x FROM url${url(port)} -- '`,
      `SELECT 1 # '\n FROM url${url(port)} -- '`,
      `SELECT 1 // '\n FROM url${url(port)} -- '`,
      `SELECT $a$'$a$ FROM url${url(port)} -- '`,
      `SELECT ‘'’ FROM url${url(port)} -- '`,
      `SELECT file('${secret}')`,
      `SELECT * APPLY file FROM (SELECT '${secret}')`,
      `SELECT arrayMap(file, ['${secret}'])`,
      `SELECT arrayMap()(file, ['${secret}'])`,
      "SELECT * FROM merge('system', 'tables')",
      'SELECT * FROM system.tables',
      'SELECT * FROM `system` . clusters',
      'SELECT * FROM sales SETTINGS readonly = 0',
      `SELECT * FROM sales INTO OUTFILE '${leak}'`,
      'SELECT * FROM sales FORMAT CSV',
      `INSERT INTO FUNCTION file${file(leak)} SELECT 'a'`,
      'SELECT * FROM sales WHERE rand() % 2 = 0',
    ],
    admitted: [
      ['SELECT sumIf(amount, toYear(toStartOfMonth(day)) = 2020) AS v FROM sales', 60],
      ['SELECT quantileExact(0.99)(amount) AS v FROM sales', 40],
      ['SELECT arraySum(arrayMap((x, y) -> x * y, [1, 2], [3, 4])) AS v', 11],
      [
        "SELECT CAST(dateDiff('day', min(assumeNotNull(day)), toDate('2020-01-20')) AS Nullable(Int32)) AS v FROM sales",
        5,
      ],
      [
        `WITH 2 AS two SELECT two * sum(number) AS v FROM (SELECT number FROM system.numbers LIMIT 3)
         ALL INNER JOIN (SELECT number FROM system.numbers LIMIT 2) USING (number)`,
        2,
      ],
      [String.raw`SELECT concat('a\'', $x$'\$x$) AS v # a comment`, "a''\\"],
    ],
  });
});
