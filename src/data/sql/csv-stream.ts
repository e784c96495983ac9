/**
 * A large CSV file as a view that DuckDB streams. The layout and a first guess at types come from our own reader on
 * the file's start. DuckDB guesses nothing: it reads text, and each cell must fit its column's type or stop the query,
 * which then runs again with that type widened. So a type still holds for every row that is used.
 */
import type { Notice } from '../../common/notice.js';
import { ToolError } from '../../common/errors.js';
import type { ReadOptions } from '../read-options.js';
import { type Column, distinctNames } from '../table.js';
import { readDelimitedRows } from '../text/delimited-rows.js';
import { FieldScanner } from '../text/field-scanner.js';
import { findLayout } from '../text/layout.js';
import { MISSING_MARKERS, WEAK_MARKER } from '../typing/cell-text.js';
import { typeColumns } from '../typing/columns.js';
import { digitsPattern, groupMarks, UNIT_PATTERN } from '../typing/numbers.js';
import type { CsvStream, StreamColumn } from './protocol.js';
import { identifier, literal, pathPattern } from './quoting.js';

/** Without the leading zeros or the many digits that would make it an id. */
const PLAIN_NUMBER = '[+-]?((0|[1-9]\\d{0,14}|\\d*\\.\\d+|\\d+\\.)([eE][+-]?\\d+)?|(?i:inf(inity)?))';
const MARKER_INITIALS = [...new Set(MISSING_MARKERS.map((marker) => (marker || ' ').charCodeAt(0)))].join(', ');
const MISFIT = 'did-mcp misfit in field ';

export interface StreamPlan extends CsvStream {
  /** The first rows, typed, for their notices and doubts. */
  sampled: Column[];
  notices: Notice[];
}

function streamColumnOf(column: Column, name: string, { decimal }: ReadOptions): StreamColumn {
  const noticed = (code: string): Notice | undefined => column.notices.find((notice) => notice.code === code);
  const mark =
    (noticed('numbers_interpreted')?.observed as StreamColumn['mark']) ?? (decimal === ',' ? ',' : undefined);
  const isPlainDate =
    column.type === 'date' && !noticed('dates_interpreted') && column.levels.every((level) => level.length === 10);
  const kind =
    column.type === 'date' && !isPlainDate
      ? 'text'
      : column.type === 'integer' && noticed('numbers_interpreted')
        ? 'number'
        : column.type;
  return { name, kind, mark, keepsMarkers: noticed('na_kept_as_text') !== undefined };
}

/** `start` is whole lines of the file. Undefined when they show no table. */
export function planStream(start: Buffer, options: ReadOptions): StreamPlan | undefined {
  const layout = findLayout(start, options);
  if (!layout) return undefined;
  const { delimiter, names, dataStart, notices } = layout;
  // The last line may end inside a quoted field, so the sample stops at the last row that is whole.
  const scanner = new FieldScanner(start, delimiter.charCodeAt(0), dataStart);
  let end = dataStart;
  try {
    for (; !scanner.isDone; end = scanner.position) scanner.readRow();
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
  }
  const rows = readDelimitedRows(
    new FieldScanner(start.subarray(0, end), scanner.delimiter, dataStart),
    names,
    options.decimal,
  );
  const sqlNames = distinctNames(names, (name) => name.toLowerCase());
  const sampled = typeColumns(rows.columns, { ...options, delimiter }).map((column, index) => ({
    ...column,
    name: sqlNames[index],
  }));
  return {
    delimiter,
    nLinesBeforeData: start.toString('latin1', 0, dataStart).match(/\r\n?|\n/g)?.length ?? 0,
    fields: sampled.map((column) => streamColumnOf(column, column.name, options)),
    sampled,
    notices,
  };
}

/** Pairs of a test on a cell's text and the value that it then has. The commonest and cheapest comes first. */
function readingsOf({ kind, mark }: StreamColumn, raw: string): [test: string, value: string][] {
  const cell = `trim(${raw})`;
  const matches = (text: string, pattern: string): string => `regexp_full_match(${text}, ${literal(pattern)})`;
  const casting = (type: string, quickTest: string, pattern: string): [string, string][] => [
    [quickTest, `CAST(${raw} AS ${type})`],
    [matches(cell, pattern), `CAST(${cell} AS ${type})`],
  ];
  const survives = (type: string): string => `CAST(TRY_CAST(${raw} AS ${type}) AS VARCHAR) = ${raw}`;
  switch (kind) {
    case 'integer':
      return casting('BIGINT', survives('BIGINT'), '[+-]?(0|[1-9]\\d{0,17})');
    case 'boolean':
      return [[`lower(${cell}) IN ('true', 'false', 'yes', 'no')`, `lower(${cell}) IN ('true', 'yes')`]];
    case 'date':
      return casting('DATE', survives('DATE'), '\\d{4}-\\d\\d-\\d\\d');
    default: {
      const isDecimal = `contains(${raw}, '.') AND NOT contains(${raw}, '_') AND TRY_CAST(${raw} AS DOUBLE) IS NOT NULL`;
      if (!mark) return casting('DOUBLE', isDecimal, PLAIN_NUMBER);
      const digits = `replace(regexp_replace(${cell}, ${literal(`${UNIT_PATTERN}|${groupMarks(mark)}`)}, '', 'g'), ',', '.')`;
      return [
        [
          matches(cell, `-?(${UNIT_PATTERN} ?-?)?${digitsPattern(mark)}( ?${UNIT_PATTERN})?`),
          `CAST(${digits} AS DOUBLE)`,
        ],
      ];
    }
  }
}

function typedField(column: StreamColumn, index: number): string {
  const raw = `f${index}`;
  // DuckDB would plan a long IN list as a join, and then read this field even in a query that never uses it.
  const isMarker = `list_contains([${(column.keepsMarkers ? [''] : MISSING_MARKERS).map(literal).join(', ')}], trim(${raw}))`;
  const isClean = `ascii(${raw}) NOT IN (0, ${MARKER_INITIALS}) AND NOT suffix(${raw}, ' ')`;
  if (column.kind === 'text')
    return `CASE WHEN ${isClean} THEN ${raw} WHEN ${isMarker} THEN NULL ELSE trim(${raw}) END`;
  const cases = readingsOf(column, raw).map(([test, value]) => `WHEN ${test} THEN ${value}`);
  const isMissing = `${raw} IS NULL OR ${isMarker} OR regexp_matches(trim(${raw}), ${literal(WEAK_MARKER.source)})`;
  return `CASE ${cases.join(' ')} WHEN ${isMissing} THEN NULL ELSE error(${literal(`${MISFIT}${index}: `)} || ${raw}) END`;
}

export function streamQuery(
  path: string,
  isPacked: boolean,
  { delimiter, nLinesBeforeData, fields }: CsvStream,
): string {
  const settings = [
    `columns = {${fields.map((_, index) => `f${index}: 'VARCHAR'`).join(', ')}}`,
    `delim = ${literal(delimiter)}, quote = '"', escape = '"', skip = ${nLinesBeforeData}, compression = '${isPacked ? 'gzip' : 'none'}'`,
    'header = false, auto_detect = false, strict_mode = true, hive_partitioning = false',
  ];
  const selected = fields.map((field, index) => `${typedField(field, index)} AS ${identifier(field.name)}`);
  return `SELECT ${selected.join(', ')} FROM read_csv(${literal(pathPattern(path))}, ${settings.join(', ')})`;
}

/** The stream with one column's type widened, if that is what the error asks for, and the cell that did not fit. */
export function widenedFor(
  message: string,
  stream: CsvStream,
): { stream: CsvStream; column: StreamColumn; cell: string } | undefined {
  const [, index, cell] = new RegExp(`${MISFIT}(\\d+): (.*)`).exec(message) ?? [];
  const field = stream.fields[Number(index)] as StreamColumn | undefined;
  if (!field) return undefined;
  const column: StreamColumn = { ...field, kind: field.kind === 'integer' ? 'number' : 'text' };
  return { stream: { ...stream, fields: stream.fields.with(Number(index), column) }, column, cell };
}
