/** What the engines' types are in a file, and how a column's values become an ordinary column. */
import { booleanColumn, type Column, isNumeric } from '../table.js';
import { isIdentifierDigits } from '../typing/cell-text.js';
import { type RawColumn, typeColumns, type TypingContext } from '../typing/columns.js';
import { LevelIndex } from '../typing/levels.js';
import { dialectOf } from './dialect.js';
import type { EngineName, RemoteColumn, Value } from './remote-table.js';

const TYPES: [Column['type'], RegExp][] = [
  ['boolean', /^bool(ean)?$/i],
  ['integer', /^u?(tiny|small|big|huge)?int(eger|\d+)?$/i],
  ['number', /^(b?float\d*|real|double( precision)?|(numeric|decimal\d*)(\(.*\))?)$/i],
  ['date', /^(date(32)?|datetime(64)?(\(.*\))?|timestamp(tz|_\w+|\(\d\))?( with(out)? time zone)?)$/i],
];

/** Without the wrappers by which ClickHouse says how values are stored. */
function plainType(sqlType: string): string {
  const inner = /^(?:Nullable|LowCardinality)\((.*)\)$/.exec(sqlType)?.[1];
  return inner === undefined ? sqlType : plainType(inner);
}

export function remoteColumn(name: string, sqlType: string): RemoteColumn {
  const [type = 'text'] = TYPES.find(([, pattern]) => pattern.test(plainType(sqlType))) ?? [];
  return { name, type, sqlType };
}

export function holdsNumbers({ type }: RemoteColumn): boolean {
  return type !== 'text' && type !== 'date';
}

export function isDecimal({ sqlType }: RemoteColumn): boolean {
  return /^(numeric|decimal)/i.test(plainType(sqlType));
}

/** An instant that is shown in the connection's zone, because its type names none. */
export function lacksZone({ sqlType }: RemoteColumn): boolean {
  return /^(timestamptz|timestamp.* with time zone|DateTime(64)?(\(\d\))?)$/i.test(plainType(sqlType));
}

/** The SQL that selects a column for `columnsOf`. Decimals go as text, so that one too long for a double keeps its digits. */
export function valueSql(engine: EngineName, column: RemoteColumn): string {
  const dialect = dialectOf(engine);
  if (column.type === 'integer') return dialect.name(column.name);
  return holdsNumbers(column) && !isDecimal(column)
    ? dialect.numberOf(column)
    : dialect.toText(dialect.name(column.name));
}

function textOf(value: Value, column: RemoteColumn): string {
  return isDecimal(column) ? String(value).replace(/(\.\d*[1-9])0+$|\.0+$/, '$1') : String(value);
}

/** Undefined for a whole number or a decimal that a double would round. */
function numberOf(value: Value, column: RemoteColumn): number | undefined {
  if (typeof value !== 'string') return value === null ? NaN : Number(value);
  const text = textOf(value, column);
  const isHeld = text.length < 16 || (String(Number(text)) === text && !isIdentifierDigits(text));
  return isHeld ? Number(text) : undefined;
}

/** It holds numbers until one is too long for a double, and text from then on, so that ids keep every digit. */
class Cells {
  private numbers?: number[];
  private codes: number[] = [];
  private readonly index = new LevelIndex();

  constructor(private readonly column: RemoteColumn) {
    this.numbers = holdsNumbers(column) ? [] : undefined;
  }

  add(value: Value): void {
    const number = this.numbers && numberOf(value, this.column);
    if (number !== undefined) return void this.numbers?.push(number);
    if (this.numbers)
      this.codes = this.numbers.map((each) => (Number.isNaN(each) ? -1 : this.index.codeOf(String(each))));
    this.numbers = undefined;
    this.codes.push(value === null ? -1 : this.index.codeOf(textOf(value, this.column)));
  }

  finish(keepsText: boolean): RawColumn {
    const { name } = this.column;
    if (this.numbers) return { name, cells: Float64Array.from(this.numbers) };
    const cells = { codes: Int32Array.from(this.codes), levels: this.index.levels };
    return holdsNumbers(this.column) ? { name, cells, mark: '.' } : { name, cells, keepsText };
  }
}

/** With `keepsText`, digits that are text stay text. */
export type Typing = TypingContext & { keepsText?: boolean };

/** The columns that these rows would be in a Parquet file. */
export function columnsOf(
  columns: readonly RemoteColumn[],
  rows: Iterable<readonly Value[]>,
  { keepsText = false, ...options }: Typing = {},
): Column[] {
  const cells = columns.map((column) => new Cells(column));
  for (const row of rows) cells.forEach((each, place) => each.add(row[place]));
  const raws = cells.map((each) => each.finish(keepsText));
  return typeColumns(raws, options).map((column, place) =>
    columns[place].type === 'boolean' && isNumeric(column) ? booleanColumn(column.name, column.values) : column,
  );
}
