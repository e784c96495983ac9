/** A folder of Parquet files as tables: each file is one, and so is each subfolder with all the files under it. */
import { readdirSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { unscannedParquetQuery } from '../../sql/parquet-source.js';
import { identifier, literal, pathPattern } from '../../sql/quoting.js';

export const PARQUET_ENDING = /\.(parquet|parq|pq)$/i;

export interface ParquetTable {
  name: string;
  files: string[];
  /** Folders such as `year=2020` give it columns. */
  isPartitioned: boolean;
}

/** Writers keep their logs and unfinished files in folders that start with a dot or an underscore. */
function entriesOf(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.') && (!name.startsWith('_') || /=/.test(name) || PARQUET_ENDING.test(name)))
    .sort();
}

function filesAt(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return PARQUET_ENDING.test(path) ? [path] : [];
  return entriesOf(path).flatMap((name) => filesAt(join(path, name)));
}

/** The files are listed once, so one that is added during a call is in none of its queries. */
export function parquetTables(folder: string, entries = entriesOf(folder)): ParquetTable[] {
  const stemOf = (entry: string): string => entry.replace(PARQUET_ENDING, '');
  const found = entries
    .map((entry) => ({ entry, files: filesAt(join(folder, entry)) }))
    .filter(({ files }) => files.length);
  return found.map(({ entry, files }) => {
    const namesakes = found.filter((other) => stemOf(other.entry).toLowerCase() === stemOf(entry).toLowerCase());
    return {
      name: namesakes.length > 1 ? entry : stemOf(entry),
      files,
      isPartitioned: files.some((file) => /[\\/][^\\/]+=[^\\/]*[\\/]/.test(relative(folder, file))),
    };
  });
}

export async function createView(connection: DuckDBConnection, table: ParquetTable): Promise<void> {
  const paths = table.files.map((file) => literal(pathPattern(file)));
  // Without union_by_name, every file's values would be cast to the first file's types.
  const from = `read_parquet([${paths.join(', ')}], union_by_name = true, hive_partitioning = ${table.isPartitioned})`;
  const view = `CREATE VIEW ${identifier(table.name)} AS`;
  try {
    await connection.run(`${view} ${await unscannedParquetQuery(connection, from, table.files[0])}`);
  } catch (error) {
    // A damaged table is listed, and fails when it is read. The others can still be used.
    const cause = literal(`IO Error: ${(error as Error).message}`);
    await connection.run(`${view} SELECT 1 AS "(unreadable)" FROM range(1) WHERE error(${cause})`);
  }
}
