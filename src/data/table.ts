import { ToolError } from '../common/errors.js';
import { context, type Finding, info, warn } from '../common/finding.js';
import { nearestNames } from '../common/nearest.js';
import { counted, type Label, quote, quoteSome } from '../common/text.js';
import type { IntegerCodes } from './integer-codes.js';
import { checkLimit, checkShape } from './limits.js';
import { scanNumbers } from './number-facts.js';
import type { StataUnit } from './stata/dates.js';

interface ColumnBase {
  readonly name: string;
  /** The file's own description of the column, such as a survey's question. */
  readonly label?: string;
  /** The file's label for each value that occurs and has one. They describe the values, and change no result. */
  readonly codeLabels?: readonly (readonly [value: Label, label: string])[];
  /** How its cells were read, where that took a decision. They follow the column into every result that uses it. */
  readonly notices: readonly Finding[];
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
  /** The file's name for each value, where each has its own, by which units and clusters are reported. */
  readonly valueLabels?: ReadonlyMap<number, string>;
}

/** Each row has the index of its text in `levels`, or -1 when it is missing. Dates are ISO text. */
export interface TextColumn extends ColumnBase {
  readonly type: 'text' | 'date';
  readonly codes: Int32Array;
  readonly levels: readonly string[];
  /** Its cells can be read in two ways, so it is refused in any role. */
  readonly ambiguity?: { reason: string; remedy: string };
  /** The unit in which Stata counted these periods, and so a plain-number `first_treat` beside them. */
  readonly stataUnit?: StataUnit;
}

export type Column = NumericColumn | TextColumn;

/** What an .h5ad file holds beside its table of cells, as `load_data` reports it. */
export interface MatrixFacts {
  n_cells: number;
  n_genes: number;
  layers: string[];
  example_genes: string[];
}

export interface Table {
  readonly nRows: number;
  readonly columns: readonly Column[];
  /** What was decided or left out in reading the table as a whole. */
  readonly notices: readonly Finding[];
  readonly matrix?: MatrixFacts;
}

export function isNumeric(column: Column): column is NumericColumn {
  return 'values' in column;
}

export function numericColumn(
  name: string,
  values: Float64Array,
  notices: readonly Finding[] = [],
  scan = scanNumbers(values),
): NumericColumn {
  const { least, greatest, nMissing, isInteger, coded } = scan;
  return { name, type: isInteger ? 'integer' : 'number', values, nMissing, least, greatest, coded, notices };
}

export function booleanColumn(name: string, values: Float64Array): NumericColumn {
  return { ...numericColumn(name, values), type: 'boolean' };
}

export function cellAt(column: Column, row: number): Label | null {
  if (isNumeric(column)) return Number.isNaN(column.values[row]) ? null : column.values[row];
  return column.codes[row] < 0 ? null : column.levels[column.codes[row]];
}

/** Whether any call would read the two alike. Their notices may differ. */
export function haveSameCells(table: Table, other: Table): boolean {
  const factsOf = (column: Column): string =>
    JSON.stringify([
      column.name,
      column.type,
      isNumeric(column) ? [...(column.valueLabels ?? [])] : [!column.ambiguity, column.stataUnit],
    ]);
  if (table.nRows !== other.nRows || table.columns.length !== other.columns.length) return false;
  return table.columns.every((column, index) => {
    const twin = other.columns[index];
    for (let row = 0; row < table.nRows; row++) if (cellAt(column, row) !== cellAt(twin, row)) return false;
    return factsOf(column) === factsOf(twin);
  });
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

const foldName = (name: string): string => name.trim().normalize('NFC').toLowerCase();

/** The column that the argument `role` names: exactly, or in another letter case when only one fits. */
export function findColumn(table: Table, name: string, role: string): Column {
  const exact = table.columns.find((column) => column.name === name);
  const alike = exact ? [exact] : table.columns.filter((column) => foldName(column.name) === foldName(name));
  if (alike.length === 1) return alike[0];
  const names = (alike.length ? alike : table.columns).map((column) => column.name);
  throw new ToolError(
    'column_not_found',
    `${role} names the column ${quote(name)}, which the data does not have`,
    alike.length
      ? `It could mean ${quoteSome(names)}: give the exact name.`
      : `The nearest names are ${quoteSome(nearestNames(name, names))}; load_data lists all ${names.length}.`,
  );
}

/** Names that differ under `keyOf`: an empty or repeated one gets its column's number. */
export function distinctNames(names: readonly string[], keyOf = (name: string): string => name): string[] {
  const taken = new Set(names.map(keyOf));
  const seen = new Set(['']);
  return names.map((name, index) => {
    if (seen.size < seen.add(keyOf(name)).size) return name;
    let numbered = `${name || 'column'}_${index + 1}`;
    while (taken.has(keyOf(numbered))) numbered += '_';
    taken.add(keyOf(numbered));
    return numbered;
  });
}

/** Gives every column a name of its own, and says so on each that the change concerns. */
export function withDistinctNames(columns: readonly Column[], keyOf = (name: string): string => name): Column[] {
  const names = distinctNames(
    columns.map(({ name }) => name),
    keyOf,
  );
  const firstWith = new Map(columns.map(({ name }, index) => [keyOf(name), index] as const).reverse());
  const named = [...columns];
  const note = (index: number, notice: Finding): void => {
    named[index] = { ...named[index], name: names[index], notices: [...named[index].notices.slice(0, 10), notice] };
  };
  columns.forEach(({ name }, index) => {
    if (name === names[index]) return;
    const first = firstWith.get(keyOf(name)) ?? 0;
    const called = `it is called ${quote(names[index])}.`;
    if (name === '')
      return note(index, info('column_renamed', `Column ${index + 1} has no name; ${called}`, names[index]));
    const notice = warn(
      'column_renamed',
      `Column ${index + 1} has the same name as column ${first + 1}, ${quote(name)}; ${called}`,
      names[index],
      context('data_as_meant'),
    );
    [first, index].forEach((each) => note(each, notice));
  });
  return named;
}

export function blankRowNotices(count: number): Finding[] {
  return count ? [info('blank_rows_skipped', `Skipped ${counted(count, 'blank row')}.`, count)] : [];
}

/** A column with neither a name nor a value is a spreadsheet's padding, and is no column. */
export function isPadding(column: Column): boolean {
  return column.name === '' && isNumeric(column) && column.nMissing === column.values.length;
}

export function createTable(read: readonly Column[], nRows: number, notices: readonly Finding[] = []): Table {
  const columns = read.filter((column) => !isPadding(column));
  if (nRows === 0 || columns.length === 0) {
    const cause = columns.length ? 'the data has column names but no rows' : 'the data is empty';
    throw new ToolError('empty_data', cause, 'Give a header row and at least one row of values.');
  }
  checkShape(nRows, columns.length);
  for (const { name } of columns) checkLimit('nameLength', name.length);
  return { nRows, columns: withDistinctNames(columns), notices };
}

export function tableBytes(table: Pick<Table, 'columns'>): number {
  const bytesOf = (column: Column): number =>
    isNumeric(column)
      ? column.values.byteLength + (column.coded?.codes.byteLength ?? 0)
      : column.levels.reduce((total, level) => total + 32 + 2 * level.length, column.codes.byteLength);
  return table.columns.reduce((total, column) => total + bytesOf(column), 0);
}
