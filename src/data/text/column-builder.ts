import { columnArray } from '../column-array.js';
import {
  couldBeGroupedByPoint,
  isIdentifierDigits,
  isMissingMarker,
  isOverlongDecimal,
  parseNumber,
} from '../typing/cell-text.js';
import { FieldDictionary } from './field-dictionary.js';
import type { FieldScanner } from './field-scanner.js';

/** What the points in a column's numbers have shown so far; or that it is text. The kernel that reads rows knows them too. */
export const [NO_POINT, POSSIBLE_THOUSANDS, DECIMAL_POINT, TEXT] = [0, 1, 2, 3];

const needsItsDigits = (text: string): boolean => isIdentifierDigits(text) || isOverlongDecimal(text);

/** Holds numbers until a cell is not one, and text from then on. */
export class ColumnBuilder {
  codes = new Int32Array(0);
  /** The rows before this one were taken as numbers, and must be read again as text. */
  firstTextRow = 0;
  state = NO_POINT;
  readonly dictionary = new FieldDictionary();

  constructor(
    private readonly capacity: number,
    public numbers: Float64Array | undefined = columnArray(Float64Array, capacity),
  ) {}

  /** `nRowsTaken` counts the rows in which this column may already have a number. */
  readCell(scanner: FieldScanner, row: number, nRowsTaken = row): void {
    scanner.readField();
    if (this.numbers) {
      const text = scanner.text().trim();
      const value = isMissingMarker(text) ? NaN : needsItsDigits(text) ? undefined : parseNumber(text);
      if (value !== undefined) {
        this.numbers[row] = value;
        if (this.state < DECIMAL_POINT && text.length > 1 && text.includes('.'))
          this.state = couldBeGroupedByPoint(text) ? POSSIBLE_THOUSANDS : DECIMAL_POINT;
        return;
      }
      this.becomeText(nRowsTaken);
    }
    if (row >= this.firstTextRow) this.codes[row] = this.dictionary.codeOf(scanner);
  }

  becomeText(row: number): void {
    this.numbers = undefined;
    this.codes = new Int32Array(this.capacity);
    this.firstTextRow = row;
    this.state = TEXT;
  }
}
