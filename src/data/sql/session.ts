/** One job on a fresh, locked-down, in-memory DuckDB. */
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { ToolError } from '../../common/errors.js';
import { clip } from '../../common/text.js';
import { checkShape } from '../limits.js';
import { tableBytes } from '../table.js';
import { admit } from './admit.js';
import { streamQuery } from './csv-stream.js';
import { outOfMemory } from './isolate.js';
import { joinNotices } from './joins.js';
import { originsOf, type QueryNode } from './lineage.js';
import { parquetQuery, unsupportedParquet } from './parquet-source.js';
import type { Answer, Job, ParquetField, Source } from './protocol.js';
import { identifier, literal, pathPattern } from './quoting.js';
import { collect } from './result.js';
import { tableQuery } from './table-source.js';

/** For the query's own work; a loaded table's size comes on top. */
export const MEMORY_LIMIT_BYTES = 2 ** 30;
const STREAM_THREADS = 2;

/** The checks of a query's joins may take this long, and so many times as long as the query itself. */
const CHECK_SECONDS = 8;
const CHECK_RATIO = 6;

export function loadedBytes({ source, tables = [] }: Job): number {
  return tables.reduce((total, table) => total + tableBytes(table), source.kind === 'table' ? tableBytes(source) : 0);
}

async function connect(job: Job): Promise<DuckDBConnection> {
  const { source } = job;
  const memory = MEMORY_LIMIT_BYTES + 2 * loadedBytes(job);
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

async function sourceQuery(
  connection: DuckDBConnection,
  source: Source,
): Promise<{ query: string; fields?: ParquetField[] }> {
  if (source.kind === 'parquet') return parquetQuery(connection, source.path);
  const query =
    source.kind === 'csv'
      ? streamQuery(connection, source)
      : await tableQuery(connection, source.columns, source.nRows);
  return { query };
}

/** The first lines of DuckDB's message: the cause and any candidate names, without its echo of the query or its advice. */
export function causeOf({ message }: Error): string {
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
  const unsupported = unsupportedParquet(error.message);
  if (unsupported) return unsupported;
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

function withKeyAdvice(error: ToolError, { tables = [] }: Job): ToolError {
  if (tables.length === 0 || !/Conversion Error|Cannot compare/.test(error.reason)) return error;
  return new ToolError(
    error.code,
    error.reason,
    "If this is a join's key, the tables give it different types: clean both sides and CAST them to one. load_data on each table alone shows its types.",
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

async function readWhole(connection: DuckDBConnection): Promise<Omit<Answer, 'notices'>> {
  const [[nRows]] = (await connection.runAndReadAll('SELECT count(*) FROM data')).getRows();
  const result = await connection.stream('SELECT * FROM data');
  checkShape(Number(nRows), result.columnCount);
  const answer = await collect(result);
  if (answer.nRows !== Number(nRows)) throw new Error(`only ${answer.nRows} of its ${String(nRows)} rows can be read`);
  return answer;
}

async function query(
  connection: DuckDBConnection,
  job: Job,
  { sql, tree, notices }: { sql: string; tree: QueryNode; notices: Answer['notices'] },
): Promise<Answer> {
  const { source, tables = [] } = job;
  const started = performance.now();
  const { nRows, columns } = await runQuery(connection, sql).catch((error: Error) => {
    throw withKeyAdvice(explain(error, false), job);
  });
  const checkSeconds = CHECK_SECONDS + (CHECK_RATIO * (performance.now() - started)) / 1000;
  const ofJoins = await joinNotices(
    connection,
    sql,
    tables.map(({ name }) => name),
    checkSeconds,
  );
  const known = source.kind === 'table' ? source.columns : source.kind === 'csv' ? source.fields : [];
  const origins = originsOf(
    tree,
    columns.map(({ name }) => name),
    [{ name: 'data', columns: known }, ...tables],
  );
  return {
    nRows,
    columns: columns.map((column, index) => ({ ...column, origin: origins[index] })),
    notices: [...ofJoins, ...notices],
  };
}

function admitQuery(connection: DuckDBConnection, sql: string, { tables = [] }: Job): ReturnType<typeof admit> {
  return admit(
    connection,
    sql,
    tables.map(({ name }) => name),
  ).catch((error: Error) => {
    throw explain(error, false);
  });
}

export async function runJob(job: Job): Promise<Answer> {
  const { source, sql, tables = [] } = job;
  const connection = await connect(job);
  const admitted = sql === undefined ? undefined : { sql, ...(await admitQuery(connection, sql, job)) };
  try {
    const view = await sourceQuery(connection, source);
    await connection.run(`CREATE VIEW data AS ${view.query}`);
    for (const { name, columns, nRows } of tables)
      await connection.run(`CREATE VIEW ${identifier(name)} AS ${await tableQuery(connection, columns, nRows, name)}`);
    const answer = admitted
      ? await query(connection, job, admitted)
      : { ...(await readWhole(connection)), notices: [] };
    return { ...answer, fields: view.fields };
  } catch (error) {
    throw explain(error as Error, source.kind !== 'table');
  }
}
