import { ToolError } from '../common/errors.js';
import { nearestNames } from '../common/nearest.js';
import { type Notice, warn } from '../common/notice.js';
import { type Label, quote, quoteSome } from '../common/text.js';
import { codeIntegers, type IntegerCodes } from './integer-codes.js';

interface ColumnBase {
  readonly name: string;
  /** How its cells were read, where that took a decision. They follow the column into every result that uses it. */
  readonly notices: readonly Notice[];
}

/** NaN marks a missing value. Booleans are 1 and 0. */
export interface NumericColumn extends ColumnBase {
  readonly type: 'integer' | 'number' | 'boolean';
  readonly values: Float64Array;
  readonly nMissing: number;
  /** Of the values that are present. */
  readonly least: number;
  readonly greatest: number;
  /** For a column that can serve as an id or a period without being hashed. */
  readonly coded?: IntegerCodes;
}

/** Each row has the index of its text in `levels`, or -1 when it is missing. Dates are ISO text. */
export interface TextColumn extends ColumnBase {
  readonly type: 'text' | 'date';
  readonly codes: Int32Array;
  readonly levels: readonly string[];
}

export type Column = NumericColumn | TextColumn;

export interface Table {
  readonly nRows: number;
  readonly columns: readonly Column[];
  /** What was decided or left out in reading the table as a whole. */
  readonly notices: readonly Notice[];
}

export function isNumeric(column: Column): column is NumericColumn {
  return 'values' in column;
}

export function numericColumn(name: string, values: Float64Array, notices: readonly Notice[] = []): NumericColumn {
  let isInteger = true;
  let nMissing = 0;
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value < least) least = value;
    if (value > greatest) greatest = value;
    if (Number.isNaN(value)) nMissing++;
    else if (isInteger && !Number.isInteger(value)) isInteger = false;
  }
  const coded = isInteger ? codeIntegers(values, least, greatest) : undefined;
  return { name, type: isInteger ? 'integer' : 'number', values, nMissing, least, greatest, coded, notices };
}

export function booleanColumn(name: string, values: Float64Array): NumericColumn {
  return { ...numericColumn(name, values), type: 'boolean' };
}

export function cellAt(column: Column, row: number): Label | null {
  if (isNumeric(column)) return Number.isNaN(column.values[row]) ? null : column.values[row];
  return column.codes[row] < 0 ? null : column.levels[column.codes[row]];
}

export function missingRows(column: Column): number[] {
  const rows: number[] = [];
  if (isNumeric(column)) {
    const { values, nMissing } = column;
    for (let row = 0; rows.length < nMissing; row++) if (Number.isNaN(values[row])) rows.push(row);
  } else {
    const { codes } = column;
    for (let row = 0; row < codes.length; row++) if (codes[row] < 0) rows.push(row);
  }
  return rows;
}

/** The column that the argument `role` names. */
export function findColumn(table: Table, name: string, role: string): Column {
  const column = table.columns.find((candidate) => candidate.name === name);
  if (column) return column;
  const names = table.columns.map((candidate) => candidate.name);
  throw new ToolError(
    'column_not_found',
    `${role} names the column ${quote(name)}, which the data does not have`,
    `The nearest names are ${quoteSome(nearestNames(name, names))}; load_data lists all ${names.length}.`,
  );
}

/** Gives every column a name of its own, and says so where that changes one. */
function withDistinctNames(columns: readonly Column[]): Column[] {
  const taken = new Set(columns.map(({ name }) => name));
  const firstWithName = new Map<string, number>();
  const named = [...columns];
  columns.forEach((column, index) => {
    const first = firstWithName.get(column.name);
    if (column.name !== '' && first === undefined) {
      firstWithName.set(column.name, index);
      return;
    }
    let name = `${column.name || 'column'}_${index + 1}`;
    while (taken.has(name)) name += '_';
    taken.add(name);
    const fault =
      first === undefined ? 'has no name' : `has the same name as column ${first + 1}, ${quote(column.name)}`;
    const notice = warn('column_renamed', `Column ${index + 1} ${fault}; it is called ${quote(name)}.`, name);
    named[index] = { ...column, name, notices: [...column.notices, notice] };
    if (first !== undefined) named[first] = { ...named[first], notices: [...named[first].notices, notice] };
  });
  return named;
}

export function createTable(columns: readonly Column[], nRows: number, notices: readonly Notice[] = []): Table {
  if (nRows === 0 || columns.length === 0) {
    const cause = columns.length ? 'the data has column names but no rows' : 'the data is empty';
    throw new ToolError('empty_data', cause, 'Give a header row and at least one row of values.');
  }
  return { nRows, columns: withDistinctNames(columns), notices };
}

export function tableBytes(table: Table): number {
  const bytesOf = (column: Column): number =>
    isNumeric(column)
      ? column.values.byteLength + (column.coded?.codes.byteLength ?? 0)
      : column.levels.reduce((total, level) => total + 32 + 2 * level.length, column.codes.byteLength);
  return table.columns.reduce((total, column) => total + bytesOf(column), 0);
}
