/** From a source's bytes to a Table, by the reader that its format needs. */
import { ToolError } from '../common/errors.js';
import { context, warn } from '../common/finding.js';
import type { Progress } from '../common/progress.js';
import type { DataFile } from './files.js';
import { detectFormat, extensionOf, type Format, isRData } from './formats.js';
import { textPieces, unpack, unpackStart } from './gzip.js';
import { checkLimit, LIMITS } from './limits.js';
import { checkOptionsApply, type ReadOptions } from './read-options.js';
import { planStream } from './sql/csv-plan.js';
import { type Query, queryParquet, queryStream, queryTable } from './sql/query.js';
import { readStata } from './stata/stata.js';
import type { Table } from './table.js';
import { readDelimited } from './text/delimited.js';
import { toUtf8 } from './text/encoding.js';
import { LINE_FEED } from './text/field-scanner.js';
import { checkJsonFits, readJson } from './text/json.js';
import { readWorkbook } from './workbook/workbook.js';

export const CELL_OPTIONS = ['decimal', 'date_format'] as const;
export const DELIMITED_OPTIONS = ['delimiter', 'skip_rows', ...CELL_OPTIONS] as const;

/** What a stream's layout is taken from. */
const STREAM_SAMPLE_BYTES = 2 ** 22;

function isJson(bytes: Buffer, fileName: string): boolean {
  if (/^(json|jsonl|ndjson)$/.test(extensionOf(fileName))) return bytes.length > 0;
  return /^\s*(\{\s*["}]|\[\s*[[{\]])/.test(bytes.toString('latin1', 0, 200));
}

const openingFence = (bytes: Buffer): RegExpExecArray | null => /^\s*```\w*\r?\n/.exec(bytes.toString('latin1', 0, 50));

export const isPlainDelimited = (start: Buffer, fileName: string): boolean =>
  !isJson(start, fileName) && !openingFence(start);

/** Refuses a file that its size rules out, before it is hashed or read. `start` is its first bytes. */
export function checkFileSize({ name, size }: DataFile, start: Buffer, format: Format, isStreamed: boolean): void {
  if (format === 'h5ad') checkLimit('h5adBytes', size);
  else if (format === 'text' && isJson(start, name)) checkJsonFits(size);
  else if (format !== 'parquet') checkLimit(isStreamed ? 'streamedBytes' : 'fileBytes', size);
}

/** A table copied from a chat comes between two lines of three backticks. */
function withoutCodeFence(bytes: Buffer): Buffer {
  const opening = openingFence(bytes);
  const closing = /\n```\s*$/.exec(bytes.subarray(-50).toString('latin1'));
  return opening && closing ? bytes.subarray(opening[0].length, 1 - closing[0].length) : bytes;
}

const withoutGz = (fileName: string): string => fileName.replace(/\.gz$/i, '');

function checkUnpackedIsText(bytes: Buffer, fileName: string): void {
  if (detectFormat(bytes, withoutGz(fileName)) === 'text') return;
  throw new ToolError(
    'unsupported_format',
    'the gzip file holds something other than CSV, JSON or R data',
    'Unpack it first.',
  );
}

async function readText(file: Buffer, fileName: string, options: ReadOptions): Promise<Table> {
  const { bytes: text, notices } = await toUtf8(file, options.encoding);
  const bytes = withoutCodeFence(text);
  const hasJson = isJson(bytes, fileName);
  checkOptionsApply(
    options,
    ['encoding', ...(hasJson ? CELL_OPTIONS : DELIMITED_OPTIONS)],
    hasJson ? 'JSON' : 'a delimited text file',
  );
  const table = hasJson ? readJson(bytes, options) : readDelimited(bytes, options);
  return { ...table, notices: [...notices, ...table.notices] };
}

/** Any format but Parquet and .h5ad, which are read from their files. */
export async function readBytes(bytes: Buffer, fileName: string, options: ReadOptions = {}): Promise<Table> {
  switch (detectFormat(bytes, fileName)) {
    case 'workbook':
      checkOptionsApply(options, ['sheet', 'skip_rows', ...CELL_OPTIONS], 'a workbook');
      return readWorkbook(bytes, options);
    case 'stata':
      checkOptionsApply(options, ['encoding', ...CELL_OPTIONS], 'a Stata file');
      return readStata(bytes, options);
    case 'spss': {
      checkOptionsApply(options, ['encoding', ...CELL_OPTIONS], 'an SPSS file');
      const { readSpss } = await import('./spss/spss.js');
      return readSpss(bytes, options);
    }
    case 'xport': {
      checkOptionsApply(options, ['sheet', 'encoding', ...CELL_OPTIONS], 'a SAS transport file');
      const { readXport } = await import('./sas/xport.js');
      return readXport(bytes, options);
    }
    case 'r': {
      checkOptionsApply(options, ['sheet', 'encoding', ...CELL_OPTIONS], 'an R data file');
      const { readRData } = await import('./r/r-data.js');
      return readRData(bytes, options);
    }
    case 'gzip': {
      const unpacked = await unpack(bytes);
      if (isRData(unpacked)) return readBytes(unpacked, withoutGz(fileName), options);
      checkUnpackedIsText(unpacked, fileName);
      return readText(unpacked, withoutGz(fileName), options);
    }
    default:
      return readText(bytes, fileName, options);
  }
}

/** Undefined for a file that cannot be streamed: one that is not delimited UTF-8 in a form that DuckDB splits alike. */
async function streamText(
  file: DataFile,
  isPacked: boolean,
  options: ReadOptions,
  sql: Query,
): Promise<Table | undefined> {
  const { start, size } = isPacked
    ? await unpackStart(file.path, STREAM_SAMPLE_BYTES)
    : { start: await file.readStart(STREAM_SAMPLE_BYTES), size: file.size };
  checkLimit('streamedBytes', size);
  if (isRData(start)) return undefined;
  if (isPacked) checkUnpackedIsText(start, file.name);
  const wholeLines = start.subarray(0, start.lastIndexOf(LINE_FEED) + 1);
  const sample = await toUtf8(wholeLines, options.encoding).catch(() => undefined);
  if (!sample?.isAsIs || !isPlainDelimited(sample.bytes, withoutGz(file.name))) return undefined;
  checkOptionsApply(options, ['encoding', ...DELIMITED_OPTIONS], 'a delimited text file');
  const nMarkBytes = wholeLines.length - sample.bytes.length;
  const open = (): AsyncIterable<Buffer> => textPieces(file.path, isPacked, nMarkBytes);
  const plan = await planStream(sample.bytes, open, options);
  if (!plan) return undefined;
  return queryStream({ path: file.path, size, isPacked }, plan, sql).catch((error: unknown) => {
    // The survey has read the file, so it is sound. DuckDB is stricter about line ends, quotes and padding.
    if (error instanceof ToolError && error.code === 'unreadable_file' && size <= LIMITS.fileBytes.most)
      return undefined;
    throw error;
  });
}

/** A file that is not held in memory: .h5ad, Parquet, or large text under `sql`. */
export async function streamFile(
  file: DataFile,
  format: Format,
  options: ReadOptions,
  sql: Query | undefined,
  progress?: Progress,
): Promise<Table> {
  if (format === 'h5ad') {
    checkOptionsApply(options, ['cells', 'date_format'], 'an .h5ad file');
    const { readH5ad } = await import('./h5ad/h5ad.js');
    const table = await readH5ad(file, options, progress);
    return { ...(await withSql(table, sql)), matrix: table.matrix };
  }
  if (format === 'parquet') {
    checkOptionsApply(options, sql === undefined ? CELL_OPTIONS : ['date_format'], 'a Parquet file');
    return queryParquet(file, sql, options);
  }
  const streamed = sql === undefined ? undefined : await streamText(file, format === 'gzip', options, sql);
  return streamed ?? withSql(await readBytes(await file.read(), file.name, options), sql);
}

export async function withSql(table: Table, sql: Query | undefined): Promise<Table> {
  return sql === undefined ? table : queryTable(table, sql);
}

/** An option that changed nothing is not passed over in silence. */
export function noteIdleOptions(table: Table, { date_format }: ReadOptions): Table {
  const hasDates = [table, ...table.columns].some(({ notices }) =>
    notices.some(({ code }) => code === 'dates_interpreted'),
  );
  if (date_format === undefined || hasDates) return table;
  const notice = warn(
    'date_format_unused',
    'date_format changed nothing: no column holds dates with separators, other than in ISO form.',
    null,
    context('data_as_meant'),
  );
  return { ...table, notices: [...table.notices, notice] };
}
