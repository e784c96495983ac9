import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { typeColumn } from './column-types.js';
import { type Column, createTable, numericColumn, type Table } from './table.js';

export type Cell = string | number | boolean | null | undefined;

/** Types a column of JavaScript values. Text is read as it would be in a CSV file. */
export function columnFromCells(name: string, cells: readonly Cell[]): Column {
  if (cells.every((cell) => typeof cell === 'number' || cell === null || cell === undefined)) {
    return numericColumn(
      name,
      Float64Array.from(cells, (cell) => cell ?? NaN),
    );
  }
  const levels = new Map<string, number>();
  const codes = Int32Array.from(cells, (cell) => {
    const text = String(cell ?? '');
    if (!levels.has(text)) levels.set(text, levels.size);
    return levels.get(text) ?? -1;
  });
  return typeColumn(name, { codes, levels: [...levels.keys()] });
}

/** One object a row. A key that a row lacks is missing there. */
export function readRecords(records: readonly Record<string, unknown>[]): Table {
  const cellsByName = new Map<string, Cell[]>();
  records.forEach((record, row) => {
    for (const [name, value] of Object.entries(record)) {
      if (typeof value === 'object' && value !== null) {
        throw new ToolError(
          'invalid_column',
          `${quote(name)} holds a list or an object in row ${row + 1}`,
          'Give one number, text, boolean or null for each key.',
        );
      }
      const cells = cellsByName.get(name) ?? new Array<Cell>(records.length).fill(null);
      cells[row] = value as Cell;
      cellsByName.set(name, cells);
    }
  });
  return createTable(
    [...cellsByName].map(([name, cells]) => columnFromCells(name.trim(), cells)),
    records.length,
  );
}
