/** A loaded table as DuckDB's table `data`, with the types that it was given here. */
import { DOUBLE, type DuckDBConnection, DuckDBDataChunk, VARCHAR } from '@duckdb/node-api';
import { cellAt, type Column, isNumeric } from '../table.js';
import { identifier } from './quoting.js';

/** DuckDB's vectors hold this many rows. */
const CHUNK_ROWS = 2048;

function sqlTypeOf(column: Column): string {
  if (isNumeric(column)) {
    const isExact = Math.max(-column.least, column.greatest) <= Number.MAX_SAFE_INTEGER;
    return column.type === 'boolean' ? 'BOOLEAN' : column.type === 'integer' && isExact ? 'BIGINT' : 'DOUBLE';
  }
  if (column.type === 'text') return 'VARCHAR';
  if (column.levels.every((level) => level.length === 10)) return 'DATE';
  // A cast would move a time that has an offset to UTC, and so perhaps to another day.
  return column.levels.some((level) => /T.*[+-]/.test(level)) ? 'VARCHAR' : 'TIMESTAMP';
}

/** Fills a table of doubles and text, and returns the query that casts it. */
export async function tableQuery(
  connection: DuckDBConnection,
  columns: readonly Column[],
  nRows: number,
): Promise<string> {
  const types = columns.map((column) => (isNumeric(column) ? DOUBLE : VARCHAR));
  await connection.run(
    `CREATE TABLE loaded (${types.map((type, index) => `f${index} ${type.toString()}`).join(', ')})`,
  );
  const appender = await connection.createAppender('loaded');
  const chunk = DuckDBDataChunk.create(types);
  for (let start = 0; start < nRows; start += CHUNK_ROWS) {
    const length = Math.min(CHUNK_ROWS, nRows - start);
    chunk.reset();
    chunk.setColumns(columns.map((column) => Array.from({ length }, (_, offset) => cellAt(column, start + offset))));
    appender.appendDataChunk(chunk);
  }
  appender.closeSync();
  return `SELECT ${columns.map((column, index) => `CAST(f${index} AS ${sqlTypeOf(column)}) AS ${identifier(column.name)}`).join(', ')} FROM loaded`;
}
