/**
 * A first pass over a file that is too large to hold. The reader of small files takes it a window at a time, and each
 * column keeps just the cells that decide its type, so that `typeColumns` decides as it would on the whole.
 */
import { isUtf8 } from 'node:buffer';
import { ToolError } from '../../common/errors.js';
import type { Finding } from '../../common/finding.js';
import { LIMITS } from '../limits.js';
import type { DecimalMark } from '../read-options.js';
import { numericColumn } from '../table.js';
import { type DelimitedRows, readDelimitedRows } from '../text/delimited-rows.js';
import { END_OF_FILE_MARK } from '../text/encoding.js';
import { CARRIAGE_RETURN, FieldScanner, LINE_FEED, UNCLOSED_QUOTE } from '../text/field-scanner.js';
import { findFoot, possibleFootStart } from '../text/foot.js';
import type { Layout } from '../text/layout.js';
import { countLines } from '../text/batch-reader.js';
import { cleanCell, isIdentifierDigits, isMissingMarker } from '../typing/cell-text.js';
import { type RawColumn, settlesAsText } from '../typing/columns.js';
import type { CodedText } from '../typing/levels.js';

/** Past this many distinct texts, a column keeps one of each form. */
const MOST_TEXTS = 50_000;
const LEADING_DATE = /^\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}(?![\d.,])/;

/** All that typing asks of a cell: any date that it starts with, and of other digits only their number and their zeros. */
function formOf(text: string): string {
  const digits = text.replace(/\d+/g, (run) => `${run[0] === '0' ? Math.sign(Number(run)) : 2}:${run.length}`);
  return `${LEADING_DATE.exec(text)?.[0]} ${isIdentifierDigits(text)} ${digits}`;
}

export class ColumnSurvey {
  private least = Infinity;
  private greatest = -Infinity;
  private nTextsJudged = 0;
  private hasFraction = false;
  private mark?: DecimalMark;
  private readonly rowCounts = new Map<string, number>();
  private readonly forms = new Set<string>();
  private isSurelyText?: boolean;
  hasNumbers = false;
  /** Some cell has spaces or wrapping to take off. */
  needsCleaning = false;

  constructor(readonly name: string) {}

  get hasText(): boolean {
    return this.rowCounts.size > 0;
  }

  /** Some of its distinct texts were not kept. */
  get isThinned(): boolean {
    return this.isSurelyText !== undefined;
  }

  add({ cells, mark }: RawColumn): void {
    if (!(cells instanceof Float64Array)) return this.addTexts(cells);
    const { least, greatest, type } = numericColumn(this.name, cells);
    this.least = Math.min(this.least, least);
    this.greatest = Math.max(this.greatest, greatest);
    this.hasFraction ||= type === 'number';
    this.mark ??= mark;
    this.hasNumbers ||= cells.length > 0;
  }

  /** A short column that is typed as the whole one would be. */
  standIn(): RawColumn {
    const { name, least, greatest, mark } = this;
    if (this.hasText) {
      const levels = [...this.rowCounts.keys()];
      const codes = Int32Array.from(levels.keys());
      return { name, cells: { codes, levels }, rowCounts: [...this.rowCounts.values()] };
    }
    const range = least <= greatest ? [least, greatest] : [NaN];
    return { name, cells: Float64Array.from(this.hasFraction ? [...range, 0.5] : range), mark };
  }

  private addTexts({ codes, levels }: CodedText): void {
    const counts = new Int32Array(levels.length);
    for (let row = 0; row < codes.length; row++) counts[codes[row]]++;
    levels.forEach((level, code) => {
      const clean = cleanCell(level);
      this.needsCleaning ||= clean !== level;
      const known = this.rowCounts.get(level);
      if (known !== undefined || this.isWorthKeeping(clean)) this.rowCounts.set(level, (known ?? 0) + counts[code]);
    });
    if (this.rowCounts.size > 2 * this.nTextsJudged + MOST_TEXTS) {
      this.nTextsJudged = this.rowCounts.size;
      this.isSurelyText ||= settlesAsText(this.standIn());
    }
  }

  private isWorthKeeping(text: string): boolean {
    if (!this.isThinned || isMissingMarker(text)) return true;
    return !this.isSurelyText && this.forms.size < this.forms.add(formOf(text)).size;
  }
}

export interface Survey {
  columns: ColumnSurvey[];
  nRows: number;
  /** Those between rows of data. */
  nBlankRows: number;
  hasBlankRows: boolean;
  hasNotes: boolean;
  footNotices: Finding[];
}

/** The end of the last row that is whole, in text that stops inside a quoted field. */
function lastRowEnd(scanner: FieldScanner): number {
  let end = scanner.position;
  try {
    for (; !scanner.isDone; end = scanner.position) scanner.readRow();
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
  }
  return end;
}

/** A final carriage return may be half of a line end. */
function lastLineEnd(text: Buffer): number {
  return 1 + Math.max(text.lastIndexOf(LINE_FEED), text.subarray(0, -1).lastIndexOf(CARRIAGE_RETURN));
}

/** Whether DuckDB finds the same cells in this text, or else fails. It takes a quote after two spaces for text. */
function isStreamable(text: Buffer): boolean {
  const hasPaddedQuote =
    text.includes('"') && text.includes('  "') && /[^\w\s"] {2,}"|[\t\r\n] {2,}"|^ {2,}"/.test(text.toString('latin1'));
  return isUtf8(text) && !text.includes(0) && text.at(-1) !== END_OF_FILE_MARK && !hasPaddedQuote;
}

class Surveyor implements Survey {
  readonly columns: ColumnSurvey[];
  nRows = 0;
  nBlankRows = 0;
  hasBlankRows = false;
  hasNotes = false;
  footNotices: Finding[] = [];
  private nPendingBlankRows = 0;
  private nLines = 0;

  constructor(
    private readonly layout: Layout,
    private readonly decimal: DecimalMark | undefined,
    private readonly asText: readonly boolean[],
  ) {
    this.columns = layout.names.map((name) => new ColumnSurvey(name));
  }

  /** Takes the whole rows of some whole lines, and returns where they end. */
  take(lines: Buffer, start: number, isLast: boolean): number {
    const scan = (text: Buffer): FieldScanner =>
      new FieldScanner(text, this.layout.delimiter.charCodeAt(0), start, this.nLines);
    const asText = this.columns.map((column, index) => this.asText[index] || column.hasText);
    let rows: DelimitedRows;
    try {
      rows = readDelimitedRows(scan(lines), this.layout.names, this.decimal, asText);
    } catch (error) {
      const isCutInQuotes = error instanceof ToolError && error.reason.includes(UNCLOSED_QUOTE);
      if (isLast || !isCutInQuotes || lines.length > 2 * LIMITS.cellBytes.most) throw error;
      return this.take(lines.subarray(0, lastRowEnd(scan(lines))), start, true);
    }
    rows.columns.forEach((column, index) => this.columns[index].add(column));
    this.nRows += rows.nRows;
    this.hasBlankRows ||= rows.nBlankRows + rows.nFinalBlankRows > 0;
    if (rows.nRows > 0) {
      this.nBlankRows += this.nPendingBlankRows + rows.nBlankRows;
      this.nPendingBlankRows = 0;
    }
    this.nPendingBlankRows += rows.nFinalBlankRows;
    if (lines.length > 0) this.nLines += countLines(lines);
    return lines.length;
  }
}

/** `open` gives the text from its start. Undefined for text that only the reader of whole files reads rightly. */
export async function surveyText(
  open: () => AsyncIterable<Buffer>,
  layout: Layout,
  decimal: DecimalMark | undefined,
  asText: readonly boolean[] = [],
): Promise<Survey | undefined> {
  const surveyor = new Surveyor(layout, decimal, asText);
  let rest: Buffer = Buffer.alloc(0);
  let start = layout.dataStart;
  for await (const piece of open()) {
    const text = Buffer.concat([rest, piece]);
    const lines = text.subarray(0, lastLineEnd(text));
    if (!isStreamable(lines) || text.length - lines.length > 2 * LIMITS.cellBytes.most) return undefined;
    const body = lines.subarray(0, possibleFootStart(lines, start, layout));
    const end = body.length > start ? surveyor.take(body, start, false) : 0;
    rest = text.subarray(end);
    if (end > 0) start = 0;
  }
  if (!isStreamable(rest)) return undefined;
  const { dataEnd, notices } = findFoot(rest, start, layout);
  surveyor.take(rest.subarray(0, dataEnd), start, true);
  surveyor.hasNotes = dataEnd < rest.length;
  surveyor.footNotices = notices;
  // A column whose text came late was taken for numbers until then, and how those were written now matters.
  const { columns } = surveyor;
  if (!columns.some(({ hasText, hasNumbers }) => hasText && hasNumbers)) return surveyor;
  return surveyText(
    open,
    layout,
    decimal,
    columns.map(({ hasText }) => hasText),
  );
}
