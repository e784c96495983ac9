/** A remote table's columns as SQL, and its values as a file's. */
import { ToolError } from '../../common/errors.js';
import { formatCount, type Label } from '../../common/text.js';
import { type Column, numericColumn, type Table } from '../../data/table.js';
import { MISSING_MARKERS, parseNumber } from '../../data/typing/cell-text.js';
import { typeColumns } from '../../data/typing/columns.js';
import { LevelIndex } from '../../data/typing/levels.js';
import { anyOf, dialectOf } from '../../data/warehouse/dialect.js';
import type { RemoteColumn, RemoteTable, Value } from '../../data/warehouse/remote-table.js';

export const holdsNumbers = ({ type }: RemoteColumn): boolean => type !== 'text' && type !== 'date';

/** NaN where it is missing. */
export function numberIn(value: Value): number {
  return typeof value === 'string' ? (parseNumber(value) ?? NaN) : Number(value ?? NaN);
}

export const labelIn = (value: Value): Label => (typeof value === 'number' ? value : String(value));

/** The columns with no rows, among which roles are looked up as in any table. */
export function emptyTable({ columns }: RemoteTable): Table {
  return { nRows: 0, columns: columns.map(({ name }) => numericColumn(name, new Float64Array(0))), notices: [] };
}

export function remoteColumn({ columns }: RemoteTable, { name }: { name: string }): RemoteColumn {
  const column = columns.find((each) => each.name === name);
  if (!column) throw new Error(`the remote table has no column ${name}`);
  return column;
}

/** The column as doubles or as text, which every engine can sort and send. */
export function labelSql({ session }: RemoteTable, column: RemoteColumn): string {
  const dialect = dialectOf(session.engine);
  return holdsNumbers(column) ? dialect.numberOf(column) : dialect.toText(dialect.name(column.name));
}

/** Sorts text by its characters, as a file's is, whatever the database's language. */
export function sortedBy({ session }: RemoteTable, column: RemoteColumn, label: string): string {
  return session.engine === 'postgres' && !holdsNumbers(column) ? `${label} COLLATE "C"` : label;
}

export function missingSql(table: RemoteTable, column: RemoteColumn): string {
  const dialect = dialectOf(table.session.engine);
  if (holdsNumbers(column)) return dialect.isMissing(dialect.numberOf(column));
  const isNull = `${dialect.name(column.name)} IS NULL`;
  if (!/char|text|string|enum/i.test(column.sqlType)) return `(${isNull})`;
  const markers = MISSING_MARKERS.map(dialect.text).join(', ');
  return anyOf([isNull, `${dialect.present(labelSql(table, column))} IN (${markers})`]);
}

/** What a file would hold with these values, of which each stands for `rowCounts` rows. */
export function columnOfValues(column: RemoteColumn, values: readonly Value[], rowCounts: readonly number[]): Column {
  const { name } = column;
  if (holdsNumbers(column)) return numericColumn(name, Float64Array.from(values, numberIn));
  const index = new LevelIndex();
  const codes = Int32Array.from(values, (value) => (value === null ? -1 : index.codeOf(String(value))));
  return typeColumns([{ name, cells: { codes, levels: index.levels }, keepsText: true, rowCounts }])[0];
}

/** The rows of a SELECT that may have too many. `what` names them. */
export function fetchAtMost(
  table: RemoteTable,
  select: string,
  limit: number,
  what: string,
  remedy: string,
): Value[][] {
  const rows = table.session.rows(`${select} LIMIT ${limit + 1}`);
  if (rows.length <= limit) return rows;
  throw new ToolError(
    'too_large',
    `there are over ${formatCount(limit)} ${what}, too many to fetch from the database`,
    remedy,
  );
}
