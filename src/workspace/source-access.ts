/** What `source:NAME` and `source:NAME/TABLE` reach in one call. */
import { ToolError } from '../common/errors.js';
import { quote, quoteSome } from '../common/text.js';
import { admitSelect } from '../data/warehouse/admit/admit.js';
import { findTable, type ListedTable, listTables, queryTable } from '../data/warehouse/catalogue.js';
import type { RemoteTable } from '../data/warehouse/remote-table.js';
import { type SessionLimits, Sessions, type SourceSession } from '../data/warehouse/sessions.js';
import { type Source, sourceIdentity } from '../data/warehouse/sources.js';
import { sha256 } from './ids.js';
import { type Reading, WatchedTable } from './watched-table.js';

const SOURCE_DATA = /^source:([^/]*)(?:\/(.+)?)?$/s;
const DATABASE_URL = /^(postgres(ql)?:\/\/|clickhouses?:\/\/|duckdb:)/i;

/** All that is kept of a source. `address` is a hash of where it points, without the user or the password. */
export interface SourceMark {
  name: string;
  address: string;
}

export interface SourceTable {
  mark: SourceMark;
  session: SourceSession;
  table: RemoteTable;
}

export function isSourceData(data: string): boolean {
  return SOURCE_DATA.test(data);
}

/** It names a source, and no table of it. */
export function isWholeSource(data: string): boolean {
  return isSourceData(data) && SOURCE_DATA.exec(data)?.[2] === undefined;
}

export function sqlNeedsSource(what: string, source: string): ToolError {
  return new ToolError(
    'invalid_argument',
    `sql cannot apply to ${what}`,
    `Give data "source:${source}", and name the table in the sql, which runs there in the source's own dialect.`,
  );
}

const addressOf = (source: Source): string => sha256(sourceIdentity(source));

export class SourceAccess {
  private readonly sessions: Sessions;
  private readonly watched = new Map<string, WatchedTable>();

  constructor(
    private readonly sources: readonly Source[] = [],
    limits: SessionLimits = {},
  ) {
    this.sessions = new Sessions(limits);
  }

  /** The refusal does not repeat the URL, which may hold a password. */
  refuseUrl(data: string): void {
    if (DATABASE_URL.test(data))
      throw new ToolError('access_denied', 'data is the URL of a database, which no tool takes', this.whatThereIs());
  }

  list(data: string): ListedTable[] {
    return listTables(this.sessions.of(this.sourceOf(data)));
  }

  find(data: string, sql: string | undefined): SourceTable {
    const source = this.sourceOf(data);
    const name = SOURCE_DATA.exec(data)?.[2];
    const session = this.sessions.of(source);
    const found = { mark: { name: source.name, address: addressOf(source) }, session };
    if (sql === undefined && name !== undefined) return { ...found, table: findTable(session, name) };
    if (sql !== undefined && name === undefined)
      return { ...found, table: queryTable(session, `(${admitSelect(session, sql)})`) };
    if (name !== undefined) throw sqlNeedsSource('one table of a source', source.name);
    throw new ToolError(
      'invalid_argument',
      `data names the source ${quote(source.name)}, and no table of it`,
      `Give "source:${source.name}/TABLE"; load_data with "source:${source.name}" lists the tables.`,
    );
  }

  /** Why what was loaded from this source is out of reach, if it is. */
  absence({ name, address }: SourceMark): string | undefined {
    const source = this.sources.find((each) => each.name === name);
    if (!source) return `this server has no source ${quote(name)} any more`;
    return addressOf(source) === address ? undefined : `the source ${quote(name)} now points to another database`;
  }

  watch(datasetId: string, { table, session }: SourceTable, nRows: number): WatchedTable {
    const watched = this.watched.get(datasetId) ?? new WatchedTable(datasetId, { ...table, nRows }, session);
    this.watched.set(datasetId, watched);
    return watched;
  }

  readingOf(datasetId: string): Reading | undefined {
    return this.watched.get(datasetId)?.reading();
  }

  /** It throws unless every source answered throughout, and every table that was summed stayed as it was. */
  checkReadings(): void {
    this.sessions.throwIfFailed();
    for (const watched of this.watched.values()) watched.checkUnchanged();
  }

  close(): void {
    this.sessions.close();
  }

  private sourceOf(data: string): Source {
    const name = SOURCE_DATA.exec(data)?.[1] ?? '';
    const source = this.sources.find((each) => each.name === name);
    if (source) return source;
    const cause = /[:@]/.test(name)
      ? 'a source is given by its name, and not by a URL'
      : `there is no source ${quote(name)}`;
    throw new ToolError('unknown_source', cause, this.whatThereIs());
  }

  private whatThereIs(): string {
    const names = this.sources.map(({ name }) => `source:${name}`);
    return names.length
      ? `This server has ${quoteSome(names, 50)}.`
      : 'This server has no source. Only its operator can add one, with --source NAME=URL.';
  }
}
