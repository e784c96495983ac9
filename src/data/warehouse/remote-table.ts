/** A table whose rows stay in a database. It is all that the pure layers know of one. */
import type { Column } from '../table.js';

export type EngineName = 'duckdb' | 'postgres' | 'clickhouse';

/** Doubles come as numbers, exactly, and so do whole numbers that a double holds. Any other value comes as its text. */
export type Value = number | string | boolean | null;

/** One call's read-only connection to a source. */
export interface Session {
  readonly engine: EngineName;
  /** The operator's name for the source, which is all that a message may say of it. */
  readonly source: string;
  /** It blocks until the whole answer has come. A fault is thrown as a `ToolError`, and never gives part of the rows. */
  rows(sql: string): Value[][];
}

export interface RemoteColumn {
  readonly name: string;
  /** What the same column would be in a file. */
  readonly type: Column['type'];
  /** In the source's own words. */
  readonly sqlType: string;
}

export interface RemoteTable {
  readonly session: Session;
  /** What follows FROM: a quoted name, or a SELECT in brackets. It has no alias. */
  readonly relation: string;
  readonly columns: readonly RemoteColumn[];
  /** When it was loaded. It only sizes the sample that a refusal offers. */
  readonly nRows?: number;
}
