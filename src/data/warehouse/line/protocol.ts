/** What passes between a call and the process that talks to its source. Each request has one reply. */
import type { ErrorCode } from '../../../common/errors.js';
import type { Value } from '../remote-table.js';
import type { Source } from '../sources.js';

export interface SqlColumn {
  name: string;
  /** In the source's own words. */
  sqlType: string;
}

export type Request =
  | { kind: 'open'; source: Source; maxSeconds: number }
  | { kind: 'rows' | 'scan'; sql: string }
  | { kind: 'next' }
  | { kind: 'close' }
  | { kind: 'columns'; relation: string };

export interface Answers {
  open: null;
  close: null;
  rows: Value[][];
  scan: null;
  /** The scan's next batch, or null after its last. */
  next: Value[][] | null;
  columns: SqlColumn[];
}

export type Reply =
  | { answer: Answers[keyof Answers] }
  | { error: { code: ErrorCode; reason: string; remedy: string } }
  /** The process has gone, and this is its signal or exit code. */
  | { ended: string };

/** How long a process that is hung up on may try to end its query at the source. */
export const HANG_UP_MS = 3000;
