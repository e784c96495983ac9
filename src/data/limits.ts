import { ToolError } from '../common/errors.js';
import { formatCount } from '../common/text.js';

const MIB = 2 ** 20;

/** Each is checked before the memory that it guards is taken. docs/data.md lists them. */
export const LIMITS = {
  fileBytes: { most: 2000 * MIB, of: 'bytes in a file that is loaded whole' },
  unpackedBytes: { most: 2000 * MIB, of: 'bytes of unpacked data' },
  bzip2OrXzBytes: { most: 400 * MIB, of: 'bytes of unpacked bzip2 or xz' },
  rObjects: { most: 2e6, of: 'objects in an R data file' },
  streamedBytes: { most: 20_000 * MIB, of: 'bytes of text that sql streams' },
  h5adBytes: { most: 200_000 * MIB, of: 'bytes in an .h5ad file' },
  hdf5Bytes: { most: 500 * MIB, of: 'bytes in one column or slice of an .h5ad file' },
  matrixValues: { most: 50e9, of: 'stored values in an .h5ad matrix' },
  geneValues: { most: 100e6, of: 'values of genes and scores that cells makes' },
  jsonBytes: { most: 400 * MIB, of: 'bytes of JSON' },
  workbookBytes: { most: 400 * MIB, of: 'bytes of unpacked workbook' },
  sheetCells: { most: 30e6, of: "cells in a sheet's used range" },
  rows: { most: 50e6, of: 'rows' },
  columns: { most: 100_000, of: 'columns' },
  cells: { most: 500e6, of: 'cells' },
  textLevels: { most: 16e6, of: 'distinct texts in a column' },
  cellBytes: { most: 100 * MIB, of: 'bytes in a cell' },
  nameLength: { most: 1000, of: "characters in a column's name" },
  nesting: { most: 32, of: 'levels of nesting' },
} as const;

export const STREAM_REMEDY =
  "Save it as CSV or Parquet, and filter or collapse it with load_data's sql, which streams those.";

export function overLimit(limit: keyof typeof LIMITS): ToolError {
  const { most, of } = LIMITS[limit];
  const isShape = ['cellBytes', 'nameLength', 'nesting'].includes(limit);
  const cause = `the data is over the limit of ${formatCount(most)} ${of}`;
  if (['h5adBytes', 'hdf5Bytes', 'matrixValues'].includes(limit))
    return new ToolError('too_large', cause, 'Save a part of its cells or genes with anndata.');
  return new ToolError(
    'too_large',
    cause,
    isShape ? 'Check that it is a table, with one row of names and plain values below it.' : STREAM_REMEDY,
  );
}

export function checkLimit(limit: keyof typeof LIMITS, count: number): void {
  if (count > LIMITS[limit].most) throw overLimit(limit);
}

export function checkShape(nRows: number, nColumns: number): void {
  checkLimit('columns', nColumns);
  checkLimit('rows', nRows);
  checkLimit('cells', nRows * nColumns);
}
