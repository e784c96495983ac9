import { clip, type Label } from '../common/text.js';
import { countDistinct } from './count-distinct.js';
import { cellAt, type Column, isNumeric, missingRows } from './table.js';

const N_EXAMPLES = 3;

export interface ColumnDescription {
  name: string;
  type: Column['type'];
  n_missing: number;
  n_distinct: number;
  examples: (Label | boolean)[];
}

export function describeColumn(column: Column): ColumnDescription {
  const nDistinct = isNumeric(column)
    ? (column.coded?.levels.length ?? countDistinct(column.values))
    : column.levels.length;
  const examples = new Set<Label>();
  for (let row = 0; examples.size < Math.min(N_EXAMPLES, nDistinct); row++) {
    const cell = cellAt(column, row);
    if (cell !== null) examples.add(cell);
  }
  const shown = (cell: Label): Label | boolean =>
    column.type === 'boolean' ? cell === 1 : Number.isFinite(cell) ? cell : clip(String(cell));
  return {
    name: column.name,
    type: column.type,
    n_missing: missingRows(column).length,
    n_distinct: nDistinct,
    examples: [...examples].map(shown),
  };
}
