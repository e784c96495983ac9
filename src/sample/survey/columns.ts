/** The columns that describe a design. No row can do without them. */
import { ToolError } from '../../common/errors.js';
import { counted, formatCount, quote } from '../../common/text.js';
import { type Column, findColumn, missingRows, type Table } from '../../data/table.js';

export function requireComplete(column: Column, field: string): Column {
  const rows = missingRows(column);
  if (rows.length === 0) return column;
  throw new ToolError(
    'invalid_column',
    `the survey's ${field} column ${quote(column.name)} is missing in ${counted(rows.length, 'row')}, first in data row ${formatCount(rows[0] + 1)}`,
    "Without it the design is unknown. Fill it in, or remove rows that are no part of the sample with load_data's sql.",
  );
}

export function designColumn(table: Table, name: string, field: string): Column {
  return requireComplete(findColumn(table, name, `survey.${field}`), field);
}
