/**
 * The second thread reads windows of the text from its end back, on the guess that each line is a row. A batch is used
 * only if the first thread comes to the same byte, in the same window, with the same columns of text: then it is the
 * very batch that the first would have read. A row's number is never above its line's, so the first thread, which takes
 * each window before it enters, cannot write over a batch that is still to come.
 */
import { isShared, SharedWork } from '../second-thread.js';
import { type Batch, type BatchColumn, BatchReader, countLines, endOfWindow } from './batch-reader.js';
import { CARRIAGE_RETURN, LINE_FEED } from './field-scanner.js';

/** Their list waits in memory for the first thread, so reading ahead ends at about 100 MB of it. */
const MOST_DEFERRED_CELLS = 2 ** 23;

interface Plan {
  bytes: Uint8Array;
  delimiter: number;
  columns: BatchColumn[];
  /** Where each window starts, and then where the last ends. */
  edges: number[];
  /** The number of the line at the last edge. */
  endLine: number;
}

/** By their first byte. */
type Batches = Map<number, Batch>;

/** On the second thread, which asks for each window in turn from the last. */
export function readerAhead({ bytes, delimiter, columns, edges, endLine }: Plan): (window: number) => Batches {
  const reader = new BatchReader(bytes, delimiter, columns.length);
  let line = endLine;
  let nDeferred = 0;
  return (window) => {
    const batches: Batches = new Map();
    if (nDeferred > MOST_DEFERRED_CELLS) return batches;
    const end = edges[window + 1];
    line -= countLines(bytes.subarray(edges[window], end));
    reader.run((kernels) => {
      for (let start = edges[window], row = line; start < end;) {
        const batch = reader.read(kernels, [start, end], row, columns);
        if (batch.nRows === 0) return;
        batches.set(start, { ...batch, states: batch.states.slice(), deferred: batch.deferred.slice() });
        nDeferred += batch.deferred.length / 3;
        start += batch.nBytes;
        row += batch.nRows;
      }
    });
    return batches;
  };
}

/** On the first thread. */
export class RowsAhead {
  private readonly edges: number[] = [];
  private readonly wasText: boolean[];
  private readonly work?: SharedWork<Batches>;
  private nTaken = 0;
  private batches?: Batches;

  /** `nLines` counts from the first row to the end of the text, and `start` is that of the first window. */
  constructor(
    { bytes, delimiter }: Pick<Plan, 'bytes' | 'delimiter'>,
    private readonly columns: readonly BatchColumn[],
    start: number,
    nLines: number,
  ) {
    const { edges } = this;
    this.wasText = columns.map(({ numbers }) => !numbers);
    const canShare = columns.every(({ numbers }) => !numbers || (isShared(numbers) && numbers.length === nLines));
    if (!canShare || !isShared(bytes)) return;
    this.work = SharedWork.offer('rows', () => {
      for (let edge = start; edge !== edges.at(-1); edge = endOfWindow(bytes, edge, columns.length)) edges.push(edge);
      const lastEdge = edges[edges.length - 1];
      // The rest is a last line without its end, unless a line is longer than a window.
      const rest = bytes.subarray(lastEdge);
      const hasLongLine = rest.includes(LINE_FEED) || rest.includes(CARRIAGE_RETURN);
      if (hasLongLine) edges.length = 1;
      const known = columns.map(({ state, numbers }) => ({ state, numbers }));
      const input: Plan = { bytes, delimiter, columns: known, edges, endLine: nLines - Math.sign(rest.length) };
      return { input, nItems: edges.length - 1 };
    });
  }

  /** Takes every window that this one touches. */
  enter(start: number, end: number): void {
    const { edges } = this;
    this.batches = undefined;
    while (this.nTaken < edges.length - 1 && edges[this.nTaken] < Math.max(end, start + 1)) {
      const batches = this.work?.take(this.nTaken++);
      if (edges[this.nTaken] === end) this.batches = batches;
    }
  }

  /** The batch that starts at this byte, if it was read ahead, with its numbers moved to `firstRow`. */
  batchAt(start: number, firstRow: number): Batch | undefined {
    const batch = this.batches?.get(start);
    if (!batch || this.columns.some(({ numbers }, column) => !numbers !== this.wasText[column])) return undefined;
    if (batch.firstRow !== firstRow)
      for (const { numbers } of this.columns)
        numbers?.copyWithin(firstRow, batch.firstRow, batch.firstRow + batch.nRows);
    return { ...batch, firstRow };
  }
}
