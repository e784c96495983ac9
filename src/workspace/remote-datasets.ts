/** Loading a source's table or query: its rows are fetched, or they stay there and only its name is kept. */
import { ToolError } from '../common/errors.js';
import { formatCount, listSome, quote } from '../common/text.js';
import { LIMITS } from '../data/limits.js';
import { CELL_OPTIONS } from '../data/read.js';
import { checkOptionsApply, type ReadOptions } from '../data/read-options.js';
import type { Table } from '../data/table.js';
import { fetchAll } from '../data/warehouse/fetch.js';
import { countRows } from '../data/warehouse/fingerprint.js';
import { MOST_FETCHED_ROWS, refuseRemote } from '../data/warehouse/refusal.js';
import type { Dataset, LoadArguments, Origin } from './datasets.js';
import { contentId, sha256 } from './ids.js';
import { packTable } from './packed-table.js';
import type { SourceAccess, SourceTable } from './source-access.js';
import { type EntryStorage, getIfWhole } from './storage.js';

/** `hash` stands for the rows, in whatever order they came. */
interface Fetched {
  fetched: Table;
  hash: string;
}

function checkFetchable(nRows: number, nColumns: number): void {
  if (nRows <= LIMITS.rows.most && nRows * nColumns <= LIMITS.cells.most) return;
  throw new ToolError(
    'too_large',
    `${formatCount(nRows)} rows of ${nColumns} columns are too many to fetch`,
    'Leave them in the database, with remote true, or select fewer with sql.',
  );
}

export class RemoteDatasets {
  constructor(
    private readonly storage: EntryStorage,
    private readonly sources: SourceAccess,
    private readonly howToReload: (origin: Origin) => string,
  ) {}

  async load(data: string, how: Omit<LoadArguments, 'data'>, options: ReadOptions): Promise<Dataset | Fetched> {
    const { sql, remote, complete, tables } = how;
    checkOptionsApply(options, CELL_OPTIONS, 'a source');
    if (tables?.length)
      throw new ToolError(
        'invalid_argument',
        'tables cannot apply to a source, whose sql runs in the database',
        "Join the source's own tables in sql. To join a file, fetch the rows first, and give their dataset_id as data.",
      );
    const found = this.sources.find(data, sql);
    const { session, table } = found;
    const nRows = countRows(table);
    if (remote ?? nRows > MOST_FETCHED_ROWS) {
      const unused = Object.entries({ ...options, complete }).flatMap(([name, value]) =>
        value === undefined ? [] : [name],
      );
      if (unused.length) throw refuseRemote({ ...table, nRows }, `the argument ${listSome(unused)}`, complete);
      return this.keep({ data, sql }, found, nRows);
    }
    checkFetchable(nRows, table.columns.length);
    const [fetched, fingerprint] = fetchAll(session, table, { ...options, keepsText: sql !== undefined });
    return { fetched, hash: sha256(JSON.stringify([table.columns, fingerprint])) };
  }

  /** A remote dataset as its source has it now. It throws if the source is gone or points elsewhere. */
  async reopen({ datasetId, loads, source }: Origin, nRows: number): Promise<Dataset> {
    const absence = source && this.sources.absence(source);
    if (absence)
      throw new ToolError(
        'unknown_source',
        absence,
        `The rows of ${quote(datasetId)} were left there. Ask the operator to restore it, or call load_data on a source that is there.`,
      );
    const [{ data = '', sql }] = loads;
    return this.keep({ data, sql }, this.sources.find(data, sql), nRows);
  }

  /** Its id stands for the table or query, whatever that holds, and its entry is a table without columns. */
  private async keep(load: LoadArguments, found: SourceTable, nRows: number): Promise<Dataset> {
    const identity = { source: found.mark, relation: found.table.relation };
    const datasetId = contentId('ds', identity);
    const loads = [{ ...load, remote: true }];
    const origin = { datasetId, sha256: sha256(JSON.stringify(identity)), loads, source: found.mark };
    if (!(await getIfWhole(this.storage, datasetId)))
      await this.storage.put(
        datasetId,
        packTable({ nRows, columns: [], notices: [] }, origin),
        this.howToReload(origin),
      );
    const watched = this.sources.watch(datasetId, found, nRows);
    return {
      origin,
      watched,
      remote: watched.table,
      get table(): Table {
        throw refuseRemote(watched.table, 'reading each row');
      },
    };
  }
}
