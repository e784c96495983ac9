/** Reads the rows below a header straight into typed arrays. */
import { counted } from '../common/text.js';
import { isIdentifierDigits, isMissingMarker, parseNumber } from './cell-text.js';
import type { CodedText } from './column-types.js';
import { FieldDictionary } from './field-dictionary.js';
import { CARRIAGE_RETURN, type FieldScanner, LINE_FEED } from './field-scanner.js';

const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Up to 15 digits, the digits and the power of ten are both exact doubles, so their ratio is correctly rounded. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Holds numbers until a cell is not one, and text from then on. */
class ColumnBuilder {
  numbers: Float64Array | undefined;
  codes = new Int32Array(0);
  /** The rows before this one were taken as numbers, and must be read again as text. */
  firstTextRow = 0;
  readonly dictionary = new FieldDictionary();

  constructor(private readonly capacity: number) {
    this.numbers = new Float64Array(capacity);
  }

  readCell(scanner: FieldScanner, row: number): void {
    scanner.readField();
    if (this.numbers) {
      const text = scanner.text().trim();
      const value = isMissingMarker(text) ? NaN : isIdentifierDigits(text) ? undefined : parseNumber(text);
      if (value !== undefined) {
        this.numbers[row] = value;
        return;
      }
      this.numbers = undefined;
      this.codes = new Int32Array(this.capacity);
      this.firstTextRow = row;
    }
    this.codes[row] = this.dictionary.codeOf(scanner);
  }
}

/** Reads a short unquoted decimal, as most cells are. Anything else is left unread, with the answer false. */
function readShortDecimal(scanner: FieldScanner, into: Float64Array, row: number): boolean {
  const { bytes } = scanner;
  const isNegative = bytes[scanner.position] === MINUS;
  const first = scanner.position + Number(isNegative);
  let at = first;
  let digits = 0;
  let digit;
  while ((digit = bytes[at] - ZERO) >= 0 && digit <= 9) {
    digits = digits * 10 + digit;
    at++;
  }
  const nWhole = at - first;
  let nDecimals = 0;
  if (bytes[at] === POINT) {
    while ((digit = bytes[++at] - ZERO) >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      nDecimals++;
    }
  }
  const hasLeadingZero = nWhole > 1 && bytes[first] === ZERO;
  if (nWhole === 0 || nWhole + nDecimals > EXACT_DIGITS || hasLeadingZero || !scanner.isFieldEnd(at)) return false;
  into[row] = (isNegative ? 0 - digits : digits) / POWERS_OF_TEN[nDecimals];
  scanner.stepPast(at);
  return true;
}

function mostRowsPossible({ bytes, position }: FieldScanner, nColumns: number): number {
  let nLines = 1;
  for (let at = position; (at = bytes.indexOf(LINE_FEED, at) + 1) > 0;) nLines++;
  for (let at = position; (at = bytes.indexOf(CARRIAGE_RETURN, at) + 1) > 0;) nLines += Number(bytes[at] !== LINE_FEED);
  return Math.min(nLines, Math.ceil(Math.max(0, bytes.length - position) / nColumns) + 1);
}

/** Empty fields past the last column are a spreadsheet's padding; anything else there has no column to go in. */
function finishRow(scanner: FieldScanner, rowStart: number, nColumns: number): void {
  if (scanner.endsRow) return;
  const extra = scanner.readRow();
  if (extra.some((field) => field !== '')) {
    throw scanner.malformed(rowStart, `there are ${nColumns + extra.length} fields, but the header has ${nColumns}`);
  }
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
  /** Numbers for a column of nothing but plain numbers and missing values. */
  columns: (Float64Array | CodedText)[];
}

export function readDelimitedRows(scanner: FieldScanner, nColumns: number): DelimitedRows {
  const firstRowStart = scanner.position;
  const capacity = mostRowsPossible(scanner, nColumns);
  const builders = Array.from({ length: nColumns }, () => new ColumnBuilder(capacity));
  let nRows = 0;
  let nBlankRows = 0;
  for (let nBlank = scanner.skipBlankRows(); !scanner.isDone; nBlank = scanner.skipBlankRows(), nRows++) {
    nBlankRows += nBlank;
    const rowStart = scanner.position;
    for (let column = 0; column < nColumns; column++) {
      if (column > 0 && scanner.endsRow) {
        throw scanner.malformed(rowStart, `the row has ${counted(column, 'field')}, but the header has ${nColumns}`);
      }
      const builder = builders[column];
      if (!builder.numbers || !readShortDecimal(scanner, builder.numbers, nRows)) builder.readCell(scanner, nRows);
    }
    finishRow(scanner, rowStart, nColumns);
  }

  scanner.position = firstRowStart;
  readEarlierRowsAsText(scanner, builders);
  const columns = builders.map(
    ({ numbers, codes, dictionary }) =>
      numbers?.subarray(0, nRows) ?? { codes: codes.subarray(0, nRows), levels: dictionary.levels },
  );
  return { nRows, nBlankRows, columns };
}
