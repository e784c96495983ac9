/** Reads the rows below a header straight into typed arrays. */
import { counted } from '../../common/text.js';
import { checkShape } from '../limits.js';
import type { DecimalMark } from '../read-options.js';
import type { RawColumn } from '../typing/columns.js';
import { couldBeDottedMonths } from '../typing/dotted-months.js';
import { countLines } from './batch-reader.js';
import { ColumnBuilder, DECIMAL_POINT, NO_POINT, POSSIBLE_THOUSANDS } from './column-builder.js';
import type { FieldScanner } from './field-scanner.js';
import { withPlainRows } from './plain-rows.js';

function mostRowsPossible(scanner: FieldScanner, nLines: number, nColumns: number): number {
  return Math.min(nLines, Math.ceil(Math.max(0, scanner.bytes.length - scanner.position) / nColumns) + 1);
}

/** Empty fields past the last column are a spreadsheet's padding; anything else there has no column to go in. */
function finishRow(scanner: FieldScanner, rowStart: number, nColumns: number): void {
  if (scanner.endsRow) return;
  const extra = scanner.readRow();
  if (extra.some((field) => field !== '')) {
    throw scanner.malformed(rowStart, `there are ${nColumns + extra.length} fields, but the header has ${nColumns}`);
  }
}

function readRow(scanner: FieldScanner, builders: readonly ColumnBuilder[], row: number): void {
  const rowStart = scanner.position;
  builders.forEach((builder, column) => {
    if (column > 0 && scanner.endsRow)
      throw scanner.malformed(
        rowStart,
        `the row has ${counted(column, 'field')}, but the header has ${builders.length}`,
      );
    builder.readCell(scanner, row);
  });
  finishRow(scanner, rowStart, builders.length);
}

function readEarlierRowsAsText(scanner: FieldScanner, builders: readonly ColumnBuilder[]): void {
  const nRows = builders.reduce((most, { firstTextRow }) => Math.max(most, firstTextRow), 0);
  for (let row = 0; row < nRows; row++) {
    scanner.skipBlankRows();
    for (const builder of builders) {
      scanner.readField();
      if (row < builder.firstTextRow) builder.codes[row] = builder.dictionary.codeOf(scanner);
    }
    if (!scanner.endsRow) scanner.readRow();
  }
}

export interface DelimitedRows {
  nRows: number;
  /** Blank rows that stand between rows of data. */
  nBlankRows: number;
  nFinalBlankRows: number;
  columns: RawColumn[];
}

export function readDelimitedRows(
  scanner: FieldScanner,
  names: readonly string[],
  decimal?: DecimalMark,
  /** The columns that are known to need their text. */
  asText: readonly boolean[] = [],
): DelimitedRows {
  const nColumns = names.length;
  const firstRowStart = scanner.position;
  const nLines = countLines(scanner.bytes.subarray(firstRowStart));
  const capacity = mostRowsPossible(scanner, nLines, nColumns);
  checkShape(capacity - 1, nColumns);
  const builders = Array.from({ length: nColumns }, () => new ColumnBuilder(capacity));
  builders.forEach((builder, column) => asText[column] && builder.becomeText(0));
  let nRows = 0;
  let nBlankRows = 0;
  let nBlank = 0;
  withPlainRows(scanner, builders, nLines, (readFrom) => {
    for (nBlank = scanner.skipBlankRows(); !scanner.isDone; nBlank = scanner.skipBlankRows()) {
      nBlankRows += nBlank;
      const row = nRows;
      // The first row alone shows most columns of text, and so spares their next rows a second reading.
      if (row === 0 || (nRows = readFrom(row)) === row) readRow(scanner, builders, nRows++);
    }
  });

  // A point that may not be a decimal one is for the typing to judge, which needs the text.
  const isInDoubt = ({ state }: ColumnBuilder): boolean =>
    decimal === ',' ? state !== NO_POINT : !decimal && state === POSSIBLE_THOUSANDS;
  const couldBeMonths = ({ state, numbers }: ColumnBuilder): boolean =>
    state === DECIMAL_POINT && numbers !== undefined && couldBeDottedMonths(numbers.subarray(0, nRows));
  for (const builder of builders)
    if (builder.numbers && (isInDoubt(builder) || couldBeMonths(builder))) builder.becomeText(nRows);
  scanner.position = firstRowStart;
  readEarlierRowsAsText(scanner, builders);
  const columns = builders.map(({ numbers, codes, dictionary, state }, index): RawColumn => {
    const name = names[index];
    if (numbers) return { name, cells: numbers.subarray(0, nRows), mark: state === DECIMAL_POINT ? '.' : undefined };
    return { name, cells: { codes: codes.subarray(0, nRows), levels: dictionary.levels } };
  });
  return { nRows, nBlankRows, nFinalBlankRows: nBlank, columns };
}
