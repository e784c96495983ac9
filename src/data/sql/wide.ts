/**
 * DuckDB takes memory for 2,048 rows of every column at each step, so 20,000 genes would exhaust it however few rows
 * they have. But a query such as `SELECT *, ... FROM data` only hands most of them on. Each run of such columns goes
 * through it as one stand-in, which holds the rows' numbers, and is put back afterwards.
 */
import { sequence } from '../../numerics/vectors.js';
import { checkShape } from '../limits.js';
import { columnOn } from '../select-rows.js';
import { type Column, isNumeric, numericColumn, type Table } from '../table.js';

/** A table with no more columns than this goes to DuckDB whole. */
const WIDE_COLUMNS = 1000;

/** What can read a column without naming it: by pattern, by position, or by comparing whole rows. */
const READS_UNNAMED =
  /\b(columns|(un)?pivot\w*|natural|distinct|union|except|intersect|summarize|describe|positional)\b|\bby\s+(all\b|\*)|#\s*\d|--|\/\*|\*\s*(not\s+)?(i?like|glob|similar)\b/i;
const BY_POSITION = /\bby\s[\s(]*(.*,[\s(]*)?\d+[\s)]*(,|;|$|[a-z])/is;
/** The table under its own name, with neither an alias nor new names for its columns. */
const PLAIN_SOURCE = /\bfrom\s+data\s*($|;|(where|order|group|limit|qualify|join|left|inner|right|full|anti|semi)\b)/i;

const count = (pattern: RegExp, text: string): number => text.match(pattern)?.length ?? 0;

/** Whether the query is one SELECT whose answer depends on no column that it does not name. In doubt it is not. */
function readsOnlyNamed(sql: string): boolean {
  // A name alone, as in to_json(data), stands for the whole row, and so does a star in brackets.
  const hasWholeRow = count(/\bdata\b(?!\s*\.)/gi, sql) > 1 || /(?<!count\s*)\(\s*(data\s*\.\s*)?\*/i.test(sql);
  const isOneSelect = /^\s*select\b/i.test(sql) && count(/\bselect\b/gi, sql) === 1;
  const hasPositions = sql.includes('*') && BY_POSITION.test(sql);
  return isOneSelect && PLAIN_SOURCE.test(sql) && !hasWholeRow && !hasPositions && !READS_UNNAMED.test(sql);
}

export interface Narrowed {
  columns: Column[];
  /** Puts the columns that were held back into the query's result. */
  widen: (result: readonly Column[]) => Column[];
}

export function narrowed({ nRows, columns: all }: Table, sql: string, further: readonly Table[]): Narrowed {
  if (all.length <= WIDE_COLUMNS || !readsOnlyNamed(sql)) return { columns: [...all], widen: (result) => [...result] };
  const text = sql.toLowerCase().replaceAll('""', '"');
  const elsewhere = new Set(further.flatMap(({ columns }) => columns.map(({ name }) => name.toLowerCase())));
  const rowNumbers = Float64Array.from(sequence(nRows));
  const runs = new Map<string, Column[]>();
  const columns: Column[] = [];
  let run: Column[] | undefined;
  for (const column of all) {
    const name = column.name.toLowerCase();
    if (!isNumeric(column) || text.includes(name) || elsewhere.has(name)) {
      columns.push(column);
      run = undefined;
    } else if (run) {
      run.push(column);
    } else {
      // It has the name of the first column that it stands for, which the query does not mention.
      run = [column];
      runs.set(column.name, run);
      columns.push(numericColumn(column.name, rowNumbers));
    }
  }
  const restored = (column: Column): Column[] => {
    const held = runs.get(column.name);
    if (!held || !isNumeric(column)) return [column];
    checkShape(column.values.length, held.length);
    const rows = Int32Array.from(column.values, (row) => (Number.isNaN(row) ? -1 : row));
    return held.map((each) => columnOn(each, rows));
  };
  return { columns, widen: (result) => result.flatMap(restored) };
}
