import { gatherCodes, gatherNumbers } from '../numerics/vectors.js';
import { type Column, isNumeric, numericColumn, type Table } from './table.js';

export function columnOn(column: Column, rows: Int32Array): Column {
  if (isNumeric(column)) {
    const selected = numericColumn(column.name, gatherNumbers(column.values, rows), column.notices);
    return { ...column, ...selected, type: column.type === 'boolean' ? 'boolean' : selected.type };
  }
  const codes = gatherCodes(column.codes, rows);
  const kept = [...new Set(codes)].filter((code) => code >= 0).sort((a, b) => a - b);
  const newCodes = new Map(kept.map((code, place) => [code, place]));
  return {
    ...column,
    codes: codes.map((code) => newCodes.get(code) ?? -1),
    levels: kept.map((code) => column.levels[code]),
  };
}

/** The table as if it had only these rows: a text column loses the levels that they lack. */
export function tableOnRows(table: Table, rows: Int32Array): Table {
  return { ...table, nRows: rows.length, columns: table.columns.map((column) => columnOn(column, rows)) };
}
