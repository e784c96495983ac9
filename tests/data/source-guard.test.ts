import { dirname } from 'node:path';
import { openDuckDb } from '../support/databases.js';
import { CTES_AND_WINDOWS, guardSuite } from '../warehouse/guards-suite.js';

guardSuite(
  {
    async open() {
      const database = await openDuckDb();
      return { database, folder: dirname(database.url.replace('duckdb:', '')) };
    },
    controls: ({ secret }) => ({ reads: `SELECT * FROM '${secret}'` }),
    refused: ({ secret, leak, port }) => [
      `SELECT * FROM '${secret}'`,
      `SELECT * FROM sales, "${secret}"`,
      `FROM main."READ_CSV"/**/('${secret}')`,
      `SELECT (SELECT content FROM read_text('${secret}'))`,
      `SELECT * FROM (FROM "${secret}"), (WITH "${secret}" AS (SELECT 1) SELECT 2)`,
      `SELECT * FROM read_csv('http://127.0.0.1:${port}/')`,
      `SELECT * FROM query('FROM read_text(''${secret}'')')`,
      'SELECT * FROM duckdb_databases()',
      "SELECT current_setting('temp_directory')",
      'SELECT * FROM sales WHERE random() < 0.5',
      `COPY sales TO '${leak}'`,
      `ATTACH '${leak}'`,
      'WITH one AS (SELECT 1) DELETE FROM sales',
    ],
    admitted: [
      ...CTES_AND_WINDOWS,
      [
        'FROM main.sales SELECT list_sum(list_transform([amount], x -> 2 * x)) AS v QUALIFY rank() OVER (ORDER BY amount) = 1',
        20,
      ],
    ],
  },
  { tags: ['slow'] },
);
