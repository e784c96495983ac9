/** What passes between the server and the process that runs DuckDB. */
import type { ErrorCode } from '../../common/errors.js';
import type { Notice } from '../../common/notice.js';
import type { DecimalMark } from '../read-options.js';
import type { Column } from '../table.js';
import type { RawColumn } from '../typing/columns.js';

/** A streamed column's type, as far as the rows so far show it. */
export interface StreamColumn {
  name: string;
  kind: 'integer' | 'number' | 'boolean' | 'date' | 'text';
  /** For numbers that are not plain: their decimal mark. */
  mark?: DecimalMark;
  /** "NA" is a value here. */
  keepsMarkers?: boolean;
}

export interface CsvStream {
  delimiter: string;
  nLinesBeforeData: number;
  /** One for each field of a row, the unnamed and empty ones included. */
  fields: StreamColumn[];
}

export type Source =
  | { kind: 'table'; nRows: number; columns: Column[] }
  | { kind: 'parquet'; path: string }
  | ({ kind: 'csv'; path: string; isPacked: boolean } & CsvStream);

export interface Job {
  source: Source;
  /** Absent to read the source as it is. */
  sql?: string;
}

export interface Answer {
  nRows: number;
  columns: (RawColumn & { isBoolean?: boolean })[];
  notices: Notice[];
}

export type Reply = { answer: Answer } | { error: { code: ErrorCode; reason: string; remedy: string } };
