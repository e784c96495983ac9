/** One job on a fresh, locked-down, in-memory DuckDB. */
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { ToolError } from '../../common/errors.js';
import { info, type Notice } from '../../common/notice.js';
import { clip, quote } from '../../common/text.js';
import { checkShape } from '../limits.js';
import { tableBytes } from '../table.js';
import { admit } from './admit.js';
import { streamQuery, widenedFor } from './csv-stream.js';
import { outOfMemory } from './isolate.js';
import type { Answer, Job, Source } from './protocol.js';
import { literal, pathPattern } from './quoting.js';
import { collect } from './result.js';
import { tableQuery } from './table-source.js';

/** For the query's own work; a loaded table's size comes on top. */
export const MEMORY_LIMIT_BYTES = 2 ** 30;
const STREAM_THREADS = 2;

async function connect(source: Source): Promise<DuckDBConnection> {
  const memory = MEMORY_LIMIT_BYTES + (source.kind === 'table' ? 2 * tableBytes(source) : 0);
  const instance = await DuckDBInstance.create(':memory:', {
    memory_limit: `${memory}B`,
    // One thread adds in one order, so the same query gives the same digits. A stream needs the speed more.
    threads: String(source.kind === 'csv' ? STREAM_THREADS : 1),
    temp_directory: '',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  const connection = await instance.connect();
  const paths = source.kind === 'table' ? [] : [source.path, pathPattern(source.path)];
  await connection.run(`SET TimeZone = 'UTC'; SET allowed_paths = [${paths.map(literal).join(', ')}]::VARCHAR[];
    SET enable_external_access = false; SET lock_configuration = true`);
  return connection;
}

function sourceQuery(connection: DuckDBConnection, source: Source): Promise<string> | string {
  if (source.kind === 'table') return tableQuery(connection, source.columns, source.nRows);
  if (source.kind === 'csv') return streamQuery(source.path, source.isPacked, source);
  return `SELECT * FROM read_parquet(${literal(pathPattern(source.path))}, hive_partitioning = false)`;
}

/** The first lines of DuckDB's message: the cause and any candidate names, without its echo of the query or its advice. */
function causeOf({ message }: Error): string {
  return clip(
    message
      .split(/\n\s*(?:LINE \d|Possible (?:fixes|solutions)|Stack Trace)/i)[0]
      .replace(/\s+/g, ' ')
      .replace(/[.! ]+$/, ''),
    400,
  );
}

function explain(error: Error, isOfFile: boolean): ToolError {
  if (error instanceof ToolError) return error;
  if (/Out of Memory|failed to allocate|bad_alloc/i.test(error.message)) return outOfMemory();
  if (isOfFile || /CSV Error|CSV Parser|parquet|thrift|snappy|^IO Error|failed to read/i.test(error.message)) {
    return new ToolError(
      'unreadable_file',
      `the file is damaged or incomplete (${causeOf(error)})`,
      'Save or copy it again.',
    );
  }
  return new ToolError(
    'invalid_sql',
    `the query failed (${causeOf(error)})`,
    'Correct it; load_data without sql lists the columns. A name with spaces goes in double quotes.',
  );
}

/**
 * The whole result is computed before any of it is read. DuckDB's streaming results end without a word when the query
 * fails part of the way, which would pass part of the data off as all of it.
 */
async function runQuery(connection: DuckDBConnection, sql: string): Promise<Omit<Answer, 'notices'>> {
  const result = await connection.run(sql);
  checkShape(result.rowCount, result.columnCount);
  return collect(result);
}

async function readWhole(connection: DuckDBConnection): Promise<Answer> {
  const [[nRows]] = (await connection.runAndReadAll('SELECT count(*) FROM data')).getRows();
  const result = await connection.stream('SELECT * FROM data');
  checkShape(Number(nRows), result.columnCount);
  const answer = await collect(result);
  if (answer.nRows !== Number(nRows)) throw new Error(`only ${answer.nRows} of its ${String(nRows)} rows can be read`);
  return { ...answer, notices: [] };
}

async function query(connection: DuckDBConnection, source: Source, sql: string, notices: Notice[]): Promise<Answer> {
  try {
    return { ...(await runQuery(connection, sql)), notices };
  } catch (error) {
    const widened = source.kind === 'csv' ? widenedFor((error as Error).message, source) : undefined;
    if (!widened || source.kind !== 'csv') {
      const failure = explain(error as Error, false);
      throw new ToolError(
        failure.code,
        failure.reason,
        [...notices.map(({ message }) => message), failure.remedy].join(' '),
      );
    }
    const wider = { ...source, ...widened.stream };
    await connection.run(`CREATE OR REPLACE VIEW data AS ${await sourceQuery(connection, wider)}`);
    const message = `${quote(widened.column.name)} is text in the query, because a later row has ${quote(widened.cell)}.`;
    return query(
      connection,
      wider,
      sql,
      widened.column.kind === 'text' ? [...notices, info('streamed_as_text', message, widened.column.name)] : notices,
    );
  }
}

export async function runJob({ source, sql }: Job): Promise<Answer> {
  const connection = await connect(source);
  const notices = sql === undefined ? [] : await admit(connection, sql);
  try {
    await connection.run(`CREATE VIEW data AS ${await sourceQuery(connection, source)}`);
    return sql === undefined ? await readWhole(connection) : await query(connection, source, sql, notices);
  } catch (error) {
    throw explain(error as Error, source.kind !== 'table');
  }
}
