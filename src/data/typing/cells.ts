import { cleanCell, isMissingMarker } from './cell-text.js';
import type { RawColumn } from './columns.js';
import { LevelIndex } from './levels.js';

export type Cell = string | number | boolean | null | undefined;

/** A column from a format whose cells have types of their own. Text among them is read as it would be in a CSV file. */
export function rawColumnOf(name: string, cells: readonly Cell[]): RawColumn {
  const isNumberOrMissing = (cell: Cell): boolean =>
    typeof cell === 'string' ? isMissingMarker(cleanCell(cell)) : typeof cell !== 'boolean';
  if (cells.every(isNumberOrMissing))
    return { name, cells: Float64Array.from(cells, (cell) => (typeof cell === 'number' ? cell : NaN)) };
  const index = new LevelIndex();
  const codes = Int32Array.from(cells, (cell) => index.codeOf(String(cell ?? '')));
  // A true number is written out here with a point, which must not be taken for a thousands separator.
  const hasFractions = cells.some(
    (cell) => typeof cell === 'number' && Number.isFinite(cell) && !Number.isInteger(cell),
  );
  return { name, cells: { codes, levels: index.levels }, mark: hasFractions ? '.' : undefined };
}
