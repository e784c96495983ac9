/** A dense table in one array, row after row, which is how the kernels take it. */

export interface Table {
  readonly nRows: number;
  readonly nColumns: number;
  readonly cells: Float64Array;
}

/** A copy of the rows. */
export function tableOf(rows: readonly Float64Array[]): Table {
  const nColumns = rows[0].length;
  const cells = new Float64Array(rows.length * nColumns);
  rows.forEach((row, j) => cells.set(row, j * nColumns));
  return { nRows: rows.length, nColumns, cells };
}

/** Views of the rows, through which the table can be changed. */
export function rowsOf({ nRows, nColumns, cells }: Table): Float64Array[] {
  return Array.from({ length: nRows }, (_, j) => cells.subarray(j * nColumns, (j + 1) * nColumns));
}
