/** DuckDB on a database file or a folder of Parquet files, which are all that it can reach. */
import { rmSync, statSync } from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import {
  type DuckDBConnection,
  DuckDBDecimalValue,
  DuckDBInstance,
  type DuckDBResult,
  type DuckDBValue,
  StatementType,
} from '@duckdb/node-api';
import { ToolError } from '../../../common/errors.js';
import { unsupportedParquet } from '../../sql/parquet-source.js';
import { literal, pathPattern } from '../../sql/quoting.js';
import { textOf } from '../../sql/result.js';
import { causeOf, MEMORY_LIMIT_BYTES } from '../../sql/session.js';
import { makeTemporaryFolder, sweepTemporaryFolders } from '../../temporary-folders.js';
import { type FaultKind, sourceFault } from '../faults.js';
import type { SqlColumn } from '../line/protocol.js';
import type { Value } from '../remote-table.js';
import type { Source } from '../sources.js';
import { allRows, type Driver, exactValue } from './driver.js';
import { createView, PARQUET_ENDING, type ParquetTable, parquetTables } from './parquet-folder.js';

const FAULT_KINDS: [RegExp, FaultKind][] = [
  [/Catalog Error: (Table|Schema) with name/, 'table'],
  [/Out of Memory|failed to allocate|bad_alloc|No space left/i, 'size'],
  [/Permission Error|read-only mode/, 'forbidden'],
  [/Could not set lock/, 'unreachable'],
  [/IO Error|view were altered|Parquet file|magic bytes|thrift|TProtocol|snappy|failed to read/i, 'damaged'],
];

function explain(source: Source, error: Error, otherwise: FaultKind): ToolError {
  if (error instanceof ToolError) return error;
  const unsupported = unsupportedParquet(error.message);
  if (unsupported) return unsupported;
  const kind = FAULT_KINDS.find(([pattern]) => pattern.test(error.message))?.[1] ?? otherwise;
  if (kind === 'unreachable') return sourceFault(source, kind, 'another program has its file open for writing');
  const message = error.message.replaceAll(`${dirname(source.location)}${sep}`, '');
  return sourceFault(source, kind, causeOf(new Error(message)));
}

function valueOf(value: DuckDBValue): Value {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value === null || typeof value !== 'object') return value;
  return value instanceof DuckDBDecimalValue ? exactValue(textOf(value)) : textOf(value);
}

class DuckDb implements Driver {
  constructor(
    private readonly source: Source,
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly spillFolder: string,
  ) {}

  rows(sql: string): Promise<Value[][]> {
    return allRows(this.batches(sql));
  }

  async *batches(sql: string): AsyncGenerator<Value[][], void> {
    const result = await this.run(sql);
    for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0;)
      yield chunk.getRows().map((row) => row.map(valueOf));
  }

  async columns(relation: string): Promise<SqlColumn[]> {
    const rows = await this.rows(`DESCRIBE SELECT * FROM ${relation}`);
    return rows.map(([name, sqlType]) => ({ name: String(name), sqlType: String(sqlType) }));
  }

  close(): Promise<void> {
    this.connection.interrupt();
    removeFolder(this.spillFolder);
    return Promise.resolve();
  }

  /** Until then the file stays locked against writers. */
  free(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }

  /** The whole result is computed first, since a streaming one ends without a word when its query fails. */
  private async run(sql: string): Promise<DuckDBResult> {
    try {
      const statements = await this.connection.extractStatements(sql);
      const statement = statements.count === 1 ? await statements.prepare(0) : undefined;
      // A read-only database would still let COPY write over a file that it may read.
      if (statement?.statementType !== StatementType.SELECT)
        throw sourceFault(this.source, 'forbidden', 'it is not one SELECT');
      return await statement.run();
    } catch (error) {
      throw explain(this.source, error as Error, 'sql');
    }
  }
}

function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** Undefined for a database file. */
function tablesOf(source: Source): ParquetTable[] | undefined {
  const { location } = source;
  const stats = statSync(location, { throwIfNoEntry: false });
  if (!stats) throw sourceFault(source, 'unreachable', 'its file or folder does not exist');
  if (stats.isDirectory()) return parquetTables(location);
  return PARQUET_ENDING.test(location) ? parquetTables(dirname(location), [basename(location)]) : undefined;
}

async function open(source: Source, spillFolder: string): Promise<DuckDb> {
  const tables = tablesOf(source);
  const instance = await DuckDBInstance.create(tables ? ':memory:' : source.location, {
    access_mode: tables ? 'READ_WRITE' : 'READ_ONLY',
    memory_limit: `${MEMORY_LIMIT_BYTES}B`,
    temp_directory: spillFolder,
    // A file that is replaced during a call must be seen to have changed.
    enable_external_file_cache: 'false',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  const connection = await instance.connect();
  const paths = (tables ?? []).flatMap(({ files }) => files).flatMap((file) => [file, pathPattern(file)]);
  await connection.run(`SET TimeZone = 'UTC'; SET allowed_paths = [${paths.map(literal).join(', ')}]::VARCHAR[];
    SET enable_external_access = false; SET lock_configuration = true`);
  for (const table of tables ?? []) await createView(connection, table);
  return new DuckDb(source, instance, connection, spillFolder);
}

export async function connect(source: Source): Promise<Driver> {
  void sweepTemporaryFolders();
  const spillFolder = makeTemporaryFolder('spill');
  try {
    return await open(source, spillFolder);
  } catch (error) {
    removeFolder(spillFolder);
    throw explain(source, error as Error, 'unusable');
  }
}
