/**
 * A file of numbers, read a window of whole lines at a time through one small buffer. It is read more than once, so each
 * window has a checksum from the first reading: what is hashed and what is parsed are the same bytes, or neither is used.
 */
import { isAscii } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { BatchReader, countLines, WINDOW_BYTES } from './batch-reader.js';
import { ColumnBuilder } from './column-builder.js';
import { FieldScanner, LINE_FEED } from './field-scanner.js';

export interface FileWindow {
  start: number;
  length: number;
  checksum: number;
  /** Only the first window has bytes above its rows. */
  dataStart: number;
  firstRow: number;
  nRows: number;
}

export interface WindowedFile {
  descriptor: number;
  windows: FileWindow[];
}

/** One byte of a buffer is kept for the line end that a file's last line may lack. */
export const MOST_WINDOW_BYTES = WINDOW_BYTES - 1;

export const windowBuffer = (): Buffer => Buffer.alloc(WINDOW_BYTES);

export const wholeLines = (bytes: Buffer): Buffer => bytes.subarray(0, bytes.lastIndexOf(LINE_FEED) + 1);

/** `head` is the first window. Undefined if a line is longer than a window, or the rows have quotes or more than ASCII. */
export function findWindows(
  descriptor: number,
  size: number,
  head: Buffer,
  dataStart: number,
): FileWindow[] | undefined {
  const buffer = windowBuffer();
  const windows: FileWindow[] = [];
  const linesAt = (start: number): Buffer => {
    const bytes = buffer.subarray(0, readSync(descriptor, buffer, 0, MOST_WINDOW_BYTES, start));
    return start + bytes.length === size ? bytes : wholeLines(bytes);
  };
  let [start, firstRow] = [0, 0];
  while (start < size) {
    const bytes = start === 0 ? head : linesAt(start);
    const rows = start === 0 ? head.subarray(dataStart) : bytes;
    if (rows.length === 0 || rows.includes('"') || !isAscii(rows)) return undefined;
    const { length } = bytes;
    const nRows = countLines(rows);
    windows.push({ start, length, checksum: crc32(bytes), dataStart: length - rows.length, firstRow, nRows });
    start += length;
    firstRow += nRows;
  }
  const hasGrown = start > size || readSync(descriptor, buffer, 0, 1, size) > 0;
  return hasGrown ? undefined : windows;
}

/** Undefined if the file has changed there. */
export function readWindow(descriptor: number, window: FileWindow, buffer = windowBuffer()): Buffer | undefined {
  const bytes = buffer.subarray(0, readSync(descriptor, buffer, 0, window.length, window.start));
  return bytes.length === window.length && crc32(bytes) === window.checksum ? bytes : undefined;
}

/** Null if the file has changed. */
export function hashWindows({ descriptor, windows }: WindowedFile): string | null {
  const buffer = windowBuffer();
  const hash = createHash('sha256');
  for (const window of windows) {
    const bytes = readWindow(descriptor, window, buffer);
    if (!bytes) return null;
    hash.update(bytes);
  }
  return hash.digest('hex');
}

export interface WindowParsing extends WindowedFile {
  delimiter: number;
  columns: Float64Array[];
}

/**
 * A function that puts a window's numbers in the columns, and gives each column's state so far. It gives null if the
 * window has changed, or has a line that is not a plain row of numbers and missing values.
 */
export function windowParser(parsing: WindowParsing): (index: number) => number[] | null {
  const { descriptor, windows, delimiter, columns } = parsing;
  const buffer = windowBuffer();
  const reader = new BatchReader(buffer, delimiter, columns.length);
  // With no capacity, a column that turns to text takes no memory.
  const builders = columns.map((numbers) => new ColumnBuilder(0, numbers));
  return (index) => {
    const window = windows[index];
    if (!readWindow(descriptor, window, buffer)) return null;
    let end = window.length;
    if (buffer[end - 1] !== LINE_FEED) buffer[end++] = LINE_FEED;
    const scanner = new FieldScanner(buffer.subarray(0, end), delimiter, window.dataStart);
    let row = window.firstRow;
    reader.run((kernels) => {
      while (!scanner.isDone && scanner.skipBlankRows() === 0) {
        const start = scanner.position;
        const { nRows, nBytes, states, deferred } = reader.read(kernels, [start, end], row, builders);
        if (nRows === 0) return;
        builders.forEach((builder, column) => (builder.state = Math.max(builder.state, states[column])));
        for (let at = 0; at < deferred.length; at += 3) {
          const builder = builders[deferred[at + 1]];
          scanner.position = start + deferred[at + 2];
          builder.readCell(scanner, row + deferred[at], row + nRows);
          if (!builder.numbers) return;
        }
        scanner.position = start + nBytes;
        row += nRows;
      }
    });
    const isWhole = row === window.firstRow + window.nRows && builders.every(({ numbers }) => numbers);
    return isWhole ? builders.map(({ state }) => state) : null;
  };
}
