/** A remote table's columns as SQL, and its values as a file's. */
import { ToolError } from '../../common/errors.js';
import { formatCount, type Label } from '../../common/text.js';
import { booleanColumn, type Column, numericColumn, type Table } from '../../data/table.js';
import { isIdentifierDigits, parseNumber } from '../../data/typing/cell-text.js';
import { typeColumns } from '../../data/typing/columns.js';
import { LevelIndex } from '../../data/typing/levels.js';
import { holdsNumbers, isDecimal } from '../../data/warehouse/column-types.js';
import { allOf, type Dialect, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import { zoneNotices } from '../../data/warehouse/fetch.js';
import type { RemoteColumn, RemoteTable, Value } from '../../data/warehouse/remote-table.js';

/** NaN where it is missing. */
export function numberIn(value: Value): number {
  return typeof value === 'string' ? (parseNumber(value) ?? NaN) : Number(value ?? NaN);
}

/** An id as a file has it. One that is too long for a double keeps its digits. */
export function labelIn(column: RemoteColumn, value: Value): Label {
  const text = String(value);
  return holdsNumbers(column) && !isIdentifierDigits(text) ? Number(value) : text;
}

/** The columns with no rows, among which roles are looked up as in any table. */
export function emptyTable({ columns }: RemoteTable): Table {
  return { nRows: 0, columns: columns.map(({ name }) => numericColumn(name, new Float64Array(0))), notices: [] };
}

export function sourceOf({ columns }: RemoteTable, { name }: { name: string }): RemoteColumn {
  const column = columns.find((each) => each.name === name);
  if (!column) throw new Error(`the remote table has no column ${name}`);
  return column;
}

/** A column of ids as numbers or as text, which every engine can sort and send. Long whole numbers stay exact. */
export function idSql({ session }: RemoteTable, column: RemoteColumn): string {
  const dialect = dialectOf(session.engine);
  if (column.type === 'integer' || isDecimal(column)) return dialect.name(column.name);
  return holdsNumbers(column) ? dialect.numberOf(column) : dialect.toText(dialect.name(column.name));
}

/** A constant that equals `idSql` in the rows of this id. */
export function idConstant({ session }: RemoteTable, column: RemoteColumn, id: Label): string {
  const dialect = dialectOf(session.engine);
  if (!holdsNumbers(column)) return dialect.text(String(id));
  return /^-?\d+$/.test(String(id)) ? String(id) : dialect.number(Number(id));
}

/** Sorts text by its characters, as a file's is, whatever the database's language. */
export function sortedBy({ session }: RemoteTable, column: RemoteColumn, label: string): string {
  return session.engine === 'postgres' && !holdsNumbers(column) ? `${label} COLLATE "C"` : label;
}

/**
 * The new code of an old one, where either may be -1. `codes` begins with that of -1. The table is kept free of negative
 * numbers, which ClickHouse 18 writes in one way for a shard and in another for itself.
 */
export function recodedFrom(dialect: Dialect, code: string, codes: readonly number[]): string {
  const raised = codes.map((each) => each + 1);
  return `(${dialect.toInteger(dialect.lookup(`${code} + 1`, raised))} - 1)`;
}

/** Rows with named expressions beside them. */
export interface NamedRows {
  /** The start of each name. */
  readonly prefix: string;
  /** A SELECT of `list` from those that meet `condition`, grouped by `keys`. All three may use the names. */
  readonly select: (list: string, keys: readonly string[], condition?: string) => string;
}

/** What follows SELECT. */
export function aliased(columns: Record<string, string | false | undefined>, prefix = ''): string {
  return Object.entries(columns)
    .flatMap(([name, sql]) => (sql ? [`${sql} AS ${prefix}${name}`] : []))
    .join(', ');
}

/** Through a nested SELECT, each of ClickHouse's shards would send its rows, and not only their groups, so there the names are written out. */
export function namedRows(
  table: RemoteTable,
  columns: Record<string, string | false | undefined>,
  conditions: readonly string[] = [],
): NamedRows {
  const prefix = freePrefix(table);
  const from = `${fromTable(table)} WHERE ${allOf(conditions)}`;
  const writtenOut = (sql: string): string =>
    sql.replace(/'(?:[^'\\]|\\.)*'|\w+/g, (word) => {
      const expression = word.startsWith(prefix) && columns[word.slice(prefix.length)];
      return expression ? `(${expression})` : word;
    });
  const select = (list: string, keys: readonly string[], condition = allOf([])): string => {
    const rest = `(${condition})${keys.length ? ` GROUP BY ${keys.join(', ')}` : ''}`;
    if (table.session.engine === 'clickhouse') return `SELECT ${writtenOut(list)} FROM ${from} AND ${writtenOut(rest)}`;
    const named = dialectOf(table.session.engine).subquery(`SELECT ${aliased(columns, prefix)} FROM ${from}`);
    return `SELECT ${list} FROM ${named} WHERE ${rest}`;
  };
  return { prefix, select };
}

/** What follows SELECT, for values that are read by their place. */
export function numbered(expressions: readonly string[], prefix = ''): string {
  return expressions.map((sql, place) => `${sql} AS ${prefix}c${place}`).join(', ');
}

export function fetchNumbers({ session }: RemoteTable, select: string): number[][] {
  return session.rows(select).map((row) => row.map(numberIn));
}

/** What a file would hold with these values, of which each stands for `rowCounts` rows. */
export function columnOfValues(column: RemoteColumn, values: readonly Value[], rowCounts: readonly number[]): Column {
  const { name } = column;
  const ofNumbers = column.type === 'boolean' ? booleanColumn : numericColumn;
  if (holdsNumbers(column)) return ofNumbers(name, Float64Array.from(values, numberIn));
  const index = new LevelIndex();
  const codes = Int32Array.from(values, (value) => (value === null ? -1 : index.codeOf(String(value))));
  const [typed] = typeColumns([{ name, cells: { codes, levels: index.levels }, rowCounts }]);
  return { ...typed, notices: [...typed.notices, ...zoneNotices(column, typed)] };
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
