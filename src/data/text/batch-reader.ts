/** Has a kernel read plain rows, from a window of the text at a time. It knows nothing of what the other cells mean. */
import { type Kernels, Pass } from '../../numerics/kernels/pass.js';
import { CARRIAGE_RETURN, LINE_FEED } from './field-scanner.js';

const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
export const WINDOW_BYTES = 2 ** 18;
const CELLS_AT_ONCE = 2 ** 15;
/** Shared memory is copied a byte at a time, unless both sides lie alike within a word. */
const WORD_BYTES = 8;

export function countLines(text: Uint8Array): number {
  const pass = new Pass(Math.max(0, text.length - 1), WINDOW_BYTES);
  const lane = pass.scratch(pass.piece + 1 + WORD_BYTES) + (text.byteOffset % WORD_BYTES);
  // The last byte ends a line, or a line ends without it.
  let count = 1;
  pass.run((kernels, n, start) => {
    pass.view(1, lane, n + 1).set(text.subarray(start, start + n + 1));
    count += kernels.countLineEnds(n, lane);
  });
  return count;
}

const windowBytesOf = (bytes: Uint8Array, nColumns: number): number =>
  Math.min(bytes.length, Math.max(WINDOW_BYTES, 1024 * nColumns));

/** The end of the last whole line in the window that begins at `start`, or `start` if there is none. */
export function endOfWindow(bytes: Uint8Array, start: number, nColumns: number): number {
  let end = Math.min(start + windowBytesOf(bytes, nColumns), bytes.length);
  while (
    end > start &&
    bytes[end - 1] !== LINE_FEED &&
    (bytes[end - 1] !== CARRIAGE_RETURN || bytes[end] === LINE_FEED)
  )
    end--;
  return end;
}

/** Rows in a run, whose numbers are in their columns from `firstRow` on. */
export interface Batch {
  firstRow: number;
  nRows: number;
  nBytes: number;
  /** Each column's state after them. */
  states: Int32Array;
  /** The row, the column and the first byte of each cell that is no plain number, counted from the batch's start. */
  deferred: Int32Array;
}

/** As much of a `ColumnBuilder` as the kernel needs. A column of text has no numbers. */
export interface BatchColumn {
  state: number;
  numbers?: Float64Array;
}

export class BatchReader {
  private readonly pass = new Pass(1);
  private readonly most: number;
  private readonly places: Record<'text' | 'states' | 'report' | 'numbers' | 'deferred' | 'powers', number>;
  private copiedStart = 0;
  private copiedEnd = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly delimiter: number,
    private readonly nColumns: number,
  ) {
    const { pass } = this;
    this.most = Math.max(32, Math.floor(CELLS_AT_ONCE / nColumns));
    this.places = {
      text: pass.scratch(windowBytesOf(bytes, nColumns) + WORD_BYTES),
      states: pass.scratch(4 * nColumns),
      report: pass.scratch(8),
      numbers: pass.scratch(8 * this.most * nColumns),
      deferred: pass.scratch(12 * this.most * nColumns),
      powers: pass.table(POWERS_OF_TEN),
    };
  }

  /** `read` may be called only during `work`, and no other pass may. */
  run(work: (kernels: Kernels) => void): void {
    this.copiedEnd = 0;
    this.pass.run((kernels) => void work(kernels));
  }

  /** The batch's arrays hold until the next is read. */
  read(
    kernels: Kernels,
    [start, windowEnd]: readonly [number, number],
    firstRow: number,
    columns: readonly BatchColumn[],
  ): Batch {
    const { pass, places, most, nColumns } = this;
    if (windowEnd !== this.copiedEnd) {
      const shift = (this.bytes.byteOffset + start) % WORD_BYTES;
      pass.view(1, places.text + shift, windowEnd - start).set(this.bytes.subarray(start, windowEnd));
      this.copiedStart = start - shift;
      this.copiedEnd = windowEnd;
    }
    const states = pass.view(4, places.states, nColumns);
    columns.forEach(({ state }, column) => (states[column] = state));
    const nRows = kernels.readRows(
      windowEnd - start,
      places.text + start - this.copiedStart,
      this.delimiter,
      nColumns,
      most,
      places.states,
      places.powers,
      places.numbers,
      places.deferred,
      places.report,
    );
    if (nRows > 0)
      columns.forEach(({ numbers }, column) =>
        numbers?.set(pass.view(8, places.numbers + 8 * most * column, nRows), firstRow),
      );
    const [nBytes, nDeferred] = pass.view(4, places.report, 2);
    return { firstRow, nRows, nBytes, states, deferred: pass.view(4, places.deferred, 3 * nDeferred) };
  }
}
