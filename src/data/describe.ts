import { clip, type Label } from '../common/text.js';
import { cellAt, type Column, isNumeric, missingRows } from './table.js';

const N_EXAMPLES = 3;

export interface ColumnDescription {
  name: string;
  type: Column['type'];
  n_missing: number;
  n_distinct: number;
  examples: (Label | boolean)[];
}

/** The number of distinct values, NaN aside. It hashes their bits: a Set is slow on doubles, and holds 2^24 at most. */
export function countDistinct(values: Float64Array): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const shift = Math.clz32(2 * values.length + 1);
  const slots = new Int32Array(2 ** (32 - shift));
  const mask = slots.length - 1;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isNaN(value) || (i > 0 && value === values[i - 1])) continue;
    const high = words[2 * i + 1];
    let slot =
      value === 0 ? 0 : Math.imul(Math.imul(words[2 * i], 0x85ebca6b) ^ high ^ (high >>> 15), 0x9e3779b1) >>> shift;
    while (slots[slot] !== 0 && values[slots[slot] - 1] !== value) slot = (slot + 1) & mask;
    if (slots[slot] === 0) {
      slots[slot] = i + 1;
      count++;
    }
  }
  return count;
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
