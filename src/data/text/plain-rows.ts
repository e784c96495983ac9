/**
 * Has a kernel read the rows that are plain, as nearly all are. It is a shortcut within the one reader of delimited
 * text: the cells and rows that it cannot read go to `FieldScanner`. It runs its own pass, outside `numerics/`, because
 * the kernel and the column builders take turns on the same memory.
 */
import type { Kernels } from '../../numerics/kernels/pass.js';
import { BatchReader, endOfWindow } from './batch-reader.js';
import type { ColumnBuilder } from './column-builder.js';
import type { FieldScanner } from './field-scanner.js';
import { RowsAhead } from './rows-ahead.js';

/** Calls `work` with a function that reads on from the scanner's position, for as long as rows are plain, and returns the next row's number. */
export function withPlainRows(
  scanner: FieldScanner,
  builders: readonly ColumnBuilder[],
  nLines: number,
  work: (readFrom: (row: number) => number) => void,
): void {
  const { bytes, delimiter } = scanner;
  const reader = new BatchReader(bytes, delimiter, builders.length);
  let ahead: RowsAhead | undefined;
  let windowEnd = 0;

  const readBatch = (kernels: Kernels, firstRow: number): number => {
    const start = scanner.position;
    ahead ??= new RowsAhead(scanner, builders, start, nLines);
    if (start >= windowEnd) {
      windowEnd = endOfWindow(bytes, start, builders.length);
      ahead.enter(start, windowEnd);
    }
    const { nRows, nBytes, states, deferred } =
      ahead.batchAt(start, firstRow) ?? reader.read(kernels, [start, windowEnd], firstRow, builders);
    if (nRows === 0) return 0;
    // A state only ever rises, and a batch that was read ahead began from an early one.
    builders.forEach((builder, column) => (builder.state = Math.max(builder.state, states[column])));
    for (let at = 0; at < deferred.length; at += 3) {
      scanner.position = start + deferred[at + 2];
      builders[deferred[at + 1]].readCell(scanner, firstRow + deferred[at], firstRow + nRows);
    }
    scanner.position = start + nBytes;
    return nRows;
  };
  reader.run((kernels) => work((row) => row + readBatch(kernels, row)));
}
