import { ToolError } from '../../common/errors.js';
import { type Notice, warn } from '../../common/notice.js';
import { clip, counted, quote, quoteSome } from '../../common/text.js';
import { isoMoment } from '../calendar.js';
import { findHeader, HEADER_SAMPLE_ROWS, headerNotices } from '../header.js';
import { checkLimit } from '../limits.js';
import type { ReadOptions } from '../read-options.js';
import { blankRowNotices, createTable, type Table } from '../table.js';
import { cleanCell, isIdentifierDigits } from '../typing/cell-text.js';
import { type Cell, rawColumnOf } from '../typing/cells.js';
import { typeColumns } from '../typing/columns.js';
import { listZip } from './zip.js';

/** Where the library puts Excel's day 0, which is how a 0 looks in a column formatted as dates. */
const DAY_ZERO = Date.UTC(1899, 11, 30);

interface Sheet {
  sheet: string;
  data: unknown[][];
}

/** One stray cell far from the rest would make the library fill in the whole rectangle. */
function checkUsedRange(xml: string): void {
  let [nRows, nColumns] = [0, 0];
  for (const [, letters, row] of xml.matchAll(/<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!\/)>/g)) {
    nRows = Math.max(nRows, Number(row));
    nColumns = Math.max(
      nColumns,
      [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0),
    );
  }
  checkLimit('sheetCells', nRows * nColumns);
}

/** Checks every part that will be read. The library reads errors, and formulas with no saved value, as empty cells. */
function vetArchive(bytes: Buffer): Notice[] {
  const entries = listZip(bytes);
  if (!entries.some(({ name }) => name === 'xl/workbook.xml')) {
    throw new ToolError(
      'unsupported_format',
      'the file is a zip archive, but not an .xlsx workbook',
      'Unpack it, or save the sheet as .xlsx or CSV.',
    );
  }
  let nEmptied = 0;
  for (const entry of entries.filter(({ name }) => /\.(xml|rels)$/.test(name))) {
    const content = entry.read();
    if (!entry.name.includes('worksheets/')) continue;
    const xml = content.toString('latin1');
    checkUsedRange(xml);
    nEmptied += xml.match(/ t="e"|<\/f>(<v ?\/>|<v><\/v>)?<\/c>/g)?.length ?? 0;
  }
  const message = `The workbook has ${counted(nEmptied, 'cell')} with an error such as #DIV/0!, or a formula with no saved value. Such cells are read as missing.`;
  return nEmptied ? [warn('cell_errors_read_as_missing', message, nEmptied)] : [];
}

async function openWorkbook(bytes: Buffer): Promise<{ sheets: Sheet[]; notices: Notice[] }> {
  const { default: readSheets } = await import('read-excel-file/universal');
  try {
    const notices = vetArchive(bytes);
    const parseNumber = (text: string): Cell => (isIdentifierDigits(text) ? text : Number(text));
    return { sheets: await readSheets(new Uint8Array(bytes).buffer, { parseNumber }), notices };
  } catch (error) {
    if (error instanceof ToolError) throw error;
    const cause = `the workbook is damaged or incomplete (${clip((error as Error).message.replace(/\s+/g, ' '), 100)})`;
    throw new ToolError('unreadable_file', cause, 'Save it again as .xlsx or CSV.');
  }
}

function chooseSheet(sheets: readonly Sheet[], asked: string | undefined): Sheet | undefined {
  const filled = sheets.filter(({ data }) => data.some((row) => row.some((cell) => cell !== null)));
  if (asked === undefined && filled.length < 2) return filled.at(0);
  const named =
    sheets.find(({ sheet }) => sheet === asked) ??
    sheets.find(({ sheet }) => sheet.trim().toLowerCase() === asked?.trim().toLowerCase());
  if (named) return named;
  const remedy = `Call load_data with sheet set to one of ${quoteSome(
    filled.map(({ sheet }) => sheet),
    20,
  )}.`;
  if (asked === undefined)
    throw new ToolError('ambiguous_data', `the workbook has ${filled.length} sheets with data`, remedy);
  throw new ToolError('invalid_argument', `the workbook has no sheet ${quote(asked)}`, remedy);
}

function cellOf(value: unknown): Cell {
  if (!(value instanceof Date)) return value as Cell;
  // Excel keeps a time as a fraction of a day, which is a hair off the second.
  return value.getTime() === DAY_ZERO ? 0 : isoMoment(Math.round(value.getTime() / 1000) * 1000);
}

/** An .xlsx workbook's named sheet, or its only one with data. */
export async function readWorkbook(bytes: Buffer, options: ReadOptions = {}): Promise<Table> {
  const { sheets, notices } = await openWorkbook(bytes);
  const grid = (chooseSheet(sheets, options.sheet)?.data ?? []).slice(options.skip_rows ?? 0);
  const rowNumbers = grid.flatMap((row, number) => (row.some((cell) => cell !== null && cell !== '') ? [number] : []));
  const rows = rowNumbers.map((number) => grid[number].map(cellOf));
  if (rows.length === 0) return createTable([], 0);

  const sample = rows.slice(0, HEADER_SAMPLE_ROWS).map((row) => row.map((cell) => cleanCell(String(cell ?? ''))));
  const header = options.skip_rows === undefined ? findHeader(sample) : 0;
  const body = rows.slice(header + 1);
  const raws = sample[header].map((name, column) =>
    rawColumnOf(
      name,
      body.map((row) => row[column]),
    ),
  );
  const nBlankRows = rowNumbers[rows.length - 1] - rowNumbers[header] - body.length;
  const layoutNotices = [...headerNotices(sample.slice(0, header), sample[header]), ...blankRowNotices(nBlankRows)];
  return createTable(typeColumns(raws, options), body.length, [...layoutNotices, ...notices]);
}
