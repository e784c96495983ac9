/** Reads the rows below a header straight into typed arrays. */
import { counted } from '../../common/text.js';
import { checkShape } from '../limits.js';
import type { DecimalMark } from '../read-options.js';
import { couldBeGroupedByPoint, isIdentifierDigits, isMissingMarker, parseNumber } from '../typing/cell-text.js';
import type { RawColumn } from '../typing/columns.js';
import { FieldDictionary } from './field-dictionary.js';
import { CARRIAGE_RETURN, type FieldScanner, LINE_FEED } from './field-scanner.js';

const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Up to 15 digits, the digits and the power of ten are both exact doubles, so their ratio is correctly rounded. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** What the points in a column's numbers have shown so far. */
const NO_POINT = 0;
const POSSIBLE_THOUSANDS = 1;
const DECIMAL_POINT = 2;

/** Holds numbers until a cell is not one, and text from then on. */
class ColumnBuilder {
  numbers: Float64Array | undefined;
  codes = new Int32Array(0);
  /** The rows before this one were taken as numbers, and must be read again as text. */
  firstTextRow = 0;
  points = NO_POINT;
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
        if (this.points < DECIMAL_POINT && text.length > 1 && text.includes('.'))
          this.points = couldBeGroupedByPoint(text) ? POSSIBLE_THOUSANDS : DECIMAL_POINT;
        return;
      }
      this.becomeText(row);
    }
    this.codes[row] = this.dictionary.codeOf(scanner);
  }

  becomeText(row: number): void {
    this.numbers = undefined;
    this.codes = new Int32Array(this.capacity);
    this.firstTextRow = row;
  }

  /** Reads a short unquoted decimal, as most cells are. Anything else is left unread, with the answer false. */
  readShortDecimal(scanner: FieldScanner, into: Float64Array, row: number): boolean {
    const { bytes } = scanner;
    const isNegative = bytes[scanner.position] === MINUS;
    const first = isNegative ? scanner.position + 1 : scanner.position;
    let at = first;
    let digits = 0;
    let digit;
    for (; at < bytes.length && (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++) digits = digits * 10 + digit;
    const nWhole = at - first;
    let nDecimals = 0;
    if (at < bytes.length && bytes[at] === POINT) {
      for (at++; at < bytes.length && (digit = bytes[at] - ZERO) >= 0 && digit <= 9; at++, nDecimals++)
        digits = digits * 10 + digit;
    }
    if (nWhole === 0 || nWhole + nDecimals > EXACT_DIGITS || !scanner.isFieldEnd(at)) return false;
    const startsWithZero = bytes[first] === ZERO;
    if (startsWithZero && nWhole > 1) return false;
    if (nDecimals > 0 && this.points < DECIMAL_POINT) {
      this.points = nDecimals === 3 && nWhole <= 3 && !startsWithZero ? POSSIBLE_THOUSANDS : DECIMAL_POINT;
    }
    into[row] = (isNegative ? 0 - digits : digits) / POWERS_OF_TEN[nDecimals];
    scanner.stepPast(at);
    return true;
  }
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
  columns: RawColumn[];
}

export function readDelimitedRows(
  scanner: FieldScanner,
  names: readonly string[],
  decimal?: DecimalMark,
): DelimitedRows {
  const nColumns = names.length;
  const firstRowStart = scanner.position;
  const capacity = mostRowsPossible(scanner, nColumns);
  checkShape(capacity - 2, nColumns);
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
      if (!builder.numbers || !builder.readShortDecimal(scanner, builder.numbers, nRows))
        builder.readCell(scanner, nRows);
    }
    finishRow(scanner, rowStart, nColumns);
  }

  // A point that may not be a decimal one is for the typing to judge, which needs the text.
  const isInDoubt = ({ points }: ColumnBuilder): boolean =>
    decimal === ',' ? points !== NO_POINT : !decimal && points === POSSIBLE_THOUSANDS;
  for (const builder of builders) if (builder.numbers && isInDoubt(builder)) builder.becomeText(nRows);
  scanner.position = firstRowStart;
  readEarlierRowsAsText(scanner, builders);
  const columns = builders.map(({ numbers, codes, dictionary, points }, index): RawColumn => {
    const name = names[index];
    if (numbers) return { name, cells: numbers.subarray(0, nRows), mark: points === DECIMAL_POINT ? '.' : undefined };
    return { name, cells: { codes: codes.subarray(0, nRows), levels: dictionary.levels } };
  });
  return { nRows, nBlankRows, columns };
}
