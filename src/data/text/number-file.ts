/**
 * A shortcut for a large delimited file that has only numbers and missing values: it is never held in memory. It gives
 * the table that `readDelimited` would, or nothing, and leaves every other file and every fault to that reader.
 */
import { ToolError } from '../../common/errors.js';
import { columnArray } from '../column-array.js';
import type { DataFile } from '../files.js';
import { detectFormat } from '../formats.js';
import { HEADER_SAMPLE_ROWS } from '../header.js';
import { checkLimit, checkShape } from '../limits.js';
import { isPlainDelimited } from '../read.js';
import { isShared, SharedWork } from '../second-thread.js';
import { createTable, type Table } from '../table.js';
import { isMissingMarker, parseNumber } from '../typing/cell-text.js';
import { type RawColumn, typeColumns } from '../typing/columns.js';
import { couldBeDottedMonths } from '../typing/dotted-months.js';
import { countLines } from './batch-reader.js';
import { DECIMAL_POINT, NO_POINT, POSSIBLE_THOUSANDS } from './column-builder.js';
import { toUtf8 } from './encoding.js';
import {
  type FileWindow,
  findWindows,
  hashWindows,
  MOST_WINDOW_BYTES,
  readWindow,
  wholeLines,
  type WindowParsing,
  windowParser,
} from './file-windows.js';
import { findFoot, possibleFootStart } from './foot.js';
import { findLayout, type Layout } from './layout.js';

export interface NumberFile {
  file: DataFile;
  layout: Layout;
  windows: FileWindow[];
}

/** Undefined if `work` refuses the file. */
async function withOpen<Result>(
  file: DataFile,
  work: (descriptor: number) => Result | Promise<Result>,
): Promise<Result | undefined> {
  const handle = await file.open();
  try {
    return await work(handle.fd);
  } catch (error) {
    if (error instanceof ToolError || (error as NodeJS.ErrnoException).syscall) return undefined;
    throw error;
  } finally {
    await handle.close();
  }
}

export function surveyNumberFile(file: DataFile): Promise<NumberFile | undefined> {
  return withOpen(file, async (descriptor) => {
    checkLimit('fileBytes', file.size);
    const head = wholeLines(await file.readStart(MOST_WINDOW_BYTES));
    const { bytes, isAsIs } = await toUtf8(head);
    if (!isAsIs || detectFormat(head, file.name) !== 'text' || !isPlainDelimited(bytes, file.name)) return undefined;
    const layout = findLayout(bytes, {});
    // The head must hold all the rows from which the whole file's layout would be taken.
    if (!layout || countLines(bytes.subarray(layout.dataStart)) <= 2 * HEADER_SAMPLE_ROWS) return undefined;
    if (layout.firstRows.flat().some((cell) => !isMissingMarker(cell) && parseNumber(cell) === undefined))
      return undefined;
    const windows = findWindows(descriptor, file.size, head, head.length - bytes.length + layout.dataStart);
    return windows && windows.length > 2 ? { file, layout, windows } : undefined;
  });
}

/** Each column's state after all the rows. */
function parseWindows(parsing: WindowParsing): number[] | undefined {
  const { windows, columns } = parsing;
  const work = columns.every(isShared)
    ? SharedWork.offer<number[] | null>('windows', () => ({ input: parsing, nItems: windows.length }))
    : undefined;
  const parse = windowParser(parsing);
  let states = columns.map(() => NO_POINT);
  try {
    for (let index = 0; index < windows.length; index++) {
      const taken = work?.take(index);
      const shown = taken === undefined ? parse(index) : taken;
      if (!shown) return undefined;
      states = states.map((state, column) => Math.max(state, shown[column]));
    }
    return states;
  } finally {
    work?.withdraw();
  }
}

function tableOf({ layout, windows }: NumberFile, descriptor: number): Table | undefined {
  const { names, delimiter } = layout;
  const [nextToLast, last] = windows.slice(-2).map((window) => readWindow(descriptor, window));
  if (!nextToLast || !last) return undefined;
  const tail = Buffer.concat([nextToLast, last]);
  const foot = findFoot(tail, 0, layout);
  if (foot.dataEnd < tail.length || possibleFootStart(tail, 0, layout) === 0) return undefined;

  const nRows = windows.reduce((total, window) => total + window.nRows, 0);
  checkShape(nRows, names.length);
  const nBytes = windows.reduce((total, { length }) => total + length, 0);
  if (nRows * names.length > nBytes) return undefined;
  const columns = names.map(() => columnArray(Float64Array, nRows));
  const states = parseWindows({ descriptor, windows, delimiter: delimiter.charCodeAt(0), columns });
  const needsText = (state: number, column: number): boolean =>
    state === POSSIBLE_THOUSANDS || (state === DECIMAL_POINT && couldBeDottedMonths(columns[column]));
  if (!states || states.some(needsText)) return undefined;
  const raws = names.map((name, column): RawColumn => ({
    name,
    cells: columns[column],
    mark: states[column] === DECIMAL_POINT ? '.' : undefined,
  }));
  return createTable(typeColumns(raws, { delimiter }), nRows, [...layout.notices, ...foot.notices]);
}

export function readNumberFile(survey: NumberFile): Promise<Table | undefined> {
  return withOpen(survey.file, (descriptor) => tableOf(survey, descriptor));
}

/** The second thread hashes the file during `meanwhile`. Undefined if the file has changed since its survey. */
export function hashNumberFile(
  { file, windows }: NumberFile,
  meanwhile?: () => Promise<void>,
): Promise<string | undefined> {
  return withOpen(file, async (descriptor) => {
    const input = { descriptor, windows };
    const hashing = SharedWork.offer<string | null>('hashWindows', () => ({ input, nItems: 1 }));
    try {
      await meanwhile?.();
      return hashing?.take(0) ?? hashWindows(input) ?? undefined;
    } finally {
      hashing?.withdraw();
    }
  });
}
