/** A remote table for one call, which gives no answer that mixes two of its states. */
import { ToolError } from '../common/errors.js';
import { formatCount, quote } from '../common/text.js';
import { type Fingerprint, isSameTable, takeFingerprint } from '../data/warehouse/fingerprint.js';
import type { RemoteTable, Value } from '../data/warehouse/remote-table.js';
import type { SourceSession } from '../data/warehouse/sessions.js';
import { earlierAnswer, keepAnswer } from './earlier-answers.js';

/** What a table held, and when. */
export interface Reading extends Fingerprint {
  source: string;
  /** ISO 8601, in UTC. */
  read_at: string;
}

export function describeChange(before: Fingerprint, after: Fingerprint): string {
  return before.n_rows === after.n_rows
    ? `it has the same ${formatCount(before.n_rows)} rows, with other values`
    : `it had ${formatCount(before.n_rows)} rows, and now has ${formatCount(after.n_rows)}`;
}

export class WatchedTable {
  /** Its first query takes the fingerprint, so a call that is refused for its arguments reads nothing. */
  readonly table: RemoteTable;
  private first?: Reading;
  private isUnchecked = false;
  /** By statement, what the source has answered since the table was last checked. */
  private answered = new Map<string, Value[][]>();

  constructor(
    private readonly datasetId: string,
    readonly unwatched: RemoteTable,
    private readonly session: SourceSession,
  ) {
    const rows = (sql: string): Value[][] => earlierAnswer(this.state(), sql) ?? this.ask(sql);
    this.table = { ...unwatched, session: { engine: session.engine, source: session.source, rows } };
  }

  reading(): Reading {
    const { source } = this.session;
    this.first ??= { source, read_at: new Date().toISOString(), ...this.fingerprint() };
    return this.first;
  }

  /** It throws if the table is not what it was before the first query. */
  checkUnchanged(): void {
    if (!this.isUnchecked) return;
    const { answered } = this;
    this.isUnchecked = false;
    this.answered = new Map();
    // PostgreSQL shows a connection one snapshot, so only a new one can see a change.
    if (this.session.engine === 'postgres') this.session.close();
    const [before, after] = [this.reading(), this.fingerprint()];
    if (isSameTable(before, after)) {
      for (const [sql, rows] of answered) keepAnswer(this.state(), sql, rows);
      return;
    }
    throw new ToolError(
      'source_changed',
      `the table in the source ${quote(before.source)} changed while it was being read: ${describeChange(before, after)}`,
      'Nothing was kept. Call again when it is still, or select with sql the periods that no longer change. A query that gives other rows each time, as one with random numbers does, must be fetched, with remote false.',
    );
  }

  private ask(sql: string): Value[][] {
    this.isUnchecked = true;
    const rows = this.session.rows(sql);
    this.answered.set(sql, rows);
    return rows.map((row) => [...row]);
  }

  /** The checksum does not see the columns' names or types. */
  private state(): string {
    const { n_rows, checksum } = this.reading();
    return JSON.stringify([this.datasetId, this.unwatched.columns, n_rows, checksum]);
  }

  private fingerprint(): Fingerprint {
    return takeFingerprint(this.unwatched, (sql) => this.session.freshRows(sql));
  }
}
