import { isUtf8 } from 'node:buffer';
import { ToolError } from '../common/errors.js';
import { info } from '../common/notice.js';
import { counted } from '../common/text.js';
import { typeColumn } from './column-types.js';
import { readDelimitedRows } from './delimited-rows.js';
import { FieldScanner } from './field-scanner.js';
import { createTable, numericColumn, type Table } from './table.js';

const COMMA = 44;
const BYTE_ORDER_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

/** Comma-separated UTF-8 text with a header row. */
export function readDelimited(bytes: Buffer): Table {
  if (!isUtf8(bytes) || bytes.includes(0)) {
    throw new ToolError('unreadable_file', 'the file is not UTF-8 text', 'Save it as "CSV UTF-8".');
  }
  const scanner = new FieldScanner(bytes, COMMA, bytes.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0);
  scanner.skipBlankRows();
  if (scanner.isDone) return createTable([], 0);
  const names = scanner.readRow();
  const { nRows, nBlankRows, columns } = readDelimitedRows(scanner, names.length);
  const typed = columns.map((cells, index) =>
    cells instanceof Float64Array ? numericColumn(names[index], cells) : typeColumn(names[index], cells),
  );
  const notices = nBlankRows
    ? [info('blank_rows_skipped', `Skipped ${counted(nBlankRows, 'blank row')}.`, nBlankRows)]
    : [];
  return createTable(typed, nRows, notices);
}
