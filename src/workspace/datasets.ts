import { ToolError } from '../common/errors.js';
import type { Progress } from '../common/progress.js';
import { clip } from '../common/text.js';
import type { completePanel } from '../panel/complete/complete.js';
import { type DataFile, FileAccess } from '../data/files.js';
import { detectFormat, SIGNATURE_BYTES } from '../data/formats.js';
import { packageFile } from '../data/package-files.js';
import {
  CELL_OPTIONS,
  checkFileSize,
  DELIMITED_OPTIONS,
  noteIdleOptions,
  readBytes,
  streamFile,
  withSql,
} from '../data/read.js';
import { checkOptionsApply, type ReadOptions } from '../data/read-options.js';
import { readRecords } from '../data/records.js';
import type { Query } from '../data/sql/query.js';
import { haveSameCells, type Table } from '../data/table.js';
import { type KnownRoles, refuseRemote } from '../data/warehouse/refusal.js';
import type { RemoteTable } from '../data/warehouse/remote-table.js';
import { EXAMPLE_PREFIX, exampleCsv } from '../planning/examples.js';
import { pickRoles, type Roles } from '../sample/roles.js';
import { checkTableNames, faultOfTable, type TableArgument } from './further-tables.js';
import { hashAndRead } from './hash-and-read.js';
import { contentId, isDatasetId, sha256 } from './ids.js';
import { isOfEarlierReader, packTable, READER_EDITION, unpackTable } from './packed-table.js';
import { RemoteDatasets } from './remote-datasets.js';
import { isSourceData, SourceAccess, type SourceMark, sqlNeedsSource } from './source-access.js';
import { demand, type Entry, getIfWhole, type EntryStorage } from './storage.js';
import type { Reading, WatchedTable } from './watched-table.js';

/** A rough guess at how far gzip packs a CSV file. */
const GZIP_RATIO = 4;
/** Designs that are remembered as profiled, for each dataset. */
const MAX_PROFILED = 200;
/** Warnings of an argument that had no effect. Any other warning about a whole table touches each of its columns. */
const TOUCHING_NO_COLUMN = ['date_format_unused', 'table_unused', 'cells_field_unused', 'gene_set_skipped'];
/** The one example that is a file, since it is no table. scripts/write-cell-example.mjs writes it. */
const CELL_EXAMPLE = { source: `${EXAMPLE_PREFIX}cell_trial`, file: 'examples/cell_trial.h5ad' };
const RELOAD = "Call load_data again with the same data, which gives the same id, or pass the file's path as data.";

/** `load_data`'s arguments, less any inline data. With `data`, they load the same table again. */
export type LoadArguments = ReadOptions & {
  data?: string;
  sql?: string;
  tables?: TableArgument[];
  complete?: Parameters<typeof completePanel>[1];
  /** Whether a source's rows stay where they are. */
  remote?: boolean;
  /** Of an upload. */ copy?: string;
};

export interface Origin {
  datasetId: string;
  /** Of the bytes that were read, before any sql. */
  sha256: string;
  /** The calls that made it, in order: each reads files, inline data, or the datasets of earlier ones. */
  loads: readonly LoadArguments[];
  /** The further tables that went into it, at any step. */
  tables?: readonly { name: string; datasetId: string; sha256: string }[];
  /** Of a remote dataset. Its one load says which table or query. */
  source?: SourceMark;
  /** What a remote table held when a result was fitted on it. */
  reading?: Reading;
}

/** A further table, once it is read. */
type OpenTable = TableArgument & Dataset;

/** Reads a source, and runs the query on it if there is one. */
type Reader = (query: Query | undefined) => Promise<Table>;

export interface Dataset {
  /** For a remote dataset, reading it throws a refusal. */
  readonly table: Table;
  readonly origin: Origin;
  readonly remote?: RemoteTable;
  readonly watched?: WatchedTable;
}

export interface DatasetSettings {
  /** Text files over this size are streamed by sql, and not loaded first. */
  streamAboveBytes: number;
  /** The only folders whose files may be read. Without it, any file may be. */
  dataDirs?: readonly string[];
}

function howToReload({ loads }: Origin): string {
  const calls = loads.map(
    (load) =>
      `${load.data === undefined ? 'the same csv, rows or upload and ' : ''}${clip(JSON.stringify({ ...load, copy: undefined }), 600)}`,
  );
  return `Call load_data again with ${calls.join(', then with ').replace(' and {}', '')}; the same bytes give the same id.`;
}

function withoutRepeats<Item>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

/** Notes on how a dataset was made were given then. A column's warnings go on to the results that use it. */
function withWarningsOnly({ table, origin }: Dataset): Dataset {
  const warningsOf = ({ notices }: Pick<Table, 'notices'>): Table['notices'] =>
    notices.filter(({ severity }) => severity !== 'info');
  const columns = table.columns.map((column) =>
    column.notices.length ? { ...column, notices: warningsOf(column) } : column,
  );
  const notices = warningsOf(table).filter(({ code }) => !TOUCHING_NO_COLUMN.includes(code));
  return { table: { ...table, columns, notices }, origin };
}

/** A profile of a remote table counts only while that holds the same rows. */
function profileKey(roles: Roles, reading: Reading | undefined): string {
  const profiled = { ...pickRoles(roles, ['outcome', 'unit', 'time']), checksum: reading?.checksum };
  return `profile-${sha256(JSON.stringify(profiled)).slice(0, 16)}`;
}

/** Tables by an id derived from their bytes and from how these were read. */
export class Datasets {
  readonly remote: RemoteDatasets;

  constructor(
    private readonly storage: EntryStorage,
    private readonly settings: DatasetSettings,
    private readonly sources = new SourceAccess(),
  ) {
    this.remote = new RemoteDatasets(storage, sources, howToReload);
  }

  /** What a `data` argument names, for a tool that analyses it. */
  async open(data: string, how: Omit<LoadArguments, 'data'> = {}): Promise<Dataset> {
    const dataset = await this.load(data, how);
    return dataset.origin.datasetId === data && !dataset.remote ? withWarningsOnly(dataset) : dataset;
  }

  /** For a tool that needs each row. `what` names it in the refusal of a remote dataset. */
  async openRows(data: string, what: string, roles?: KnownRoles): Promise<Dataset> {
    const dataset = await this.open(data);
    if (dataset.remote) throw refuseRemote(dataset.remote, what, roles);
    return dataset;
  }

  /** With all its notices. A file is read and hashed at every call, so a change to it is never missed. */
  async load(data: string, how: Omit<LoadArguments, 'data'> = {}, progress?: Progress): Promise<Dataset> {
    if (isDatasetId(data))
      return this.derive(
        await this.unpack(await demand(this.storage, data, 'unknown_dataset', 'dataset', RELOAD)),
        how,
      );
    if (isSourceData(data)) return this.fromSource(data, how);
    this.sources.refuseUrl(data);
    if (data === CELL_EXAMPLE.source)
      return this.fromFile(await new FileAccess().locate(packageFile(CELL_EXAMPLE.file).href), { data, ...how });
    if (data.startsWith(EXAMPLE_PREFIX)) return this.fromText(exampleCsv(data), { data, ...how });
    return this.fromFile(await new FileAccess(this.settings.dataDirs).locate(data), { data, ...how }, progress);
  }

  async fromFile(file: DataFile, load: LoadArguments, progress?: Progress): Promise<Dataset> {
    const [{ sql }, options] = [load, readOptionsOf(load)];
    const start = await file.readStart(SIGNATURE_BYTES);
    const format = detectFormat(start, file.name);
    const textBytes = format === 'text' ? file.size : format === 'gzip' ? GZIP_RATIO * file.size : 0;
    const isStreamed =
      format === 'parquet' || format === 'h5ad' || (sql !== undefined && textBytes > this.settings.streamAboveBytes);
    checkFileSize(file, start, format, isStreamed);
    if (isStreamed)
      return this.add(await file.sha256(), load, (query) => streamFile(file, format, options, query, progress));
    const { hash, content } = await hashAndRead(file, format === 'text', options);
    return this.add(hash, load, async (query) => withSql(await content(), query));
  }

  async fromText(text: string, load: LoadArguments): Promise<Dataset> {
    const options = readOptionsOf(load);
    checkOptionsApply(options, DELIMITED_OPTIONS, 'CSV text');
    const bytes = Buffer.from(text);
    return this.add(sha256(bytes), load, async (query) => withSql(await readBytes(bytes, '', options), query));
  }

  async fromRows(rows: readonly Record<string, unknown>[], load: LoadArguments): Promise<Dataset> {
    const options = readOptionsOf(load);
    checkOptionsApply(options, CELL_OPTIONS, 'rows');
    const table = readRecords(rows, options);
    return this.add(sha256(JSON.stringify(rows)), load, (query) => withSql(table, query));
  }

  /** The very table that a result was fitted on, read again if it was evicted and its file is unchanged. */
  async recover(origin: Origin): Promise<Dataset | undefined> {
    const known = await getIfWhole(this.storage, origin.datasetId);
    if (known) return { table: unpackTable(known).table, origin };
    for (const { data, ...how } of origin.loads) {
      try {
        if (data !== undefined) await this.load(data, how);
      } catch (error) {
        // A later step may still find this one's dataset by its id.
        if (!(error instanceof ToolError)) throw error;
      }
    }
    const entry = await this.storage.get(origin.datasetId);
    return entry && { table: unpackTable(entry).table, origin };
  }

  async recordProfile({ datasetId }: Origin, roles: Roles): Promise<void> {
    const keys = Object.keys(await this.storage.notes(datasetId)).filter((key) => key.startsWith('profile-'));
    this.sources.checkReadings();
    const profile = profileKey(roles, this.sources.readingOf(datasetId));
    if (keys.includes(profile)) return;
    await this.storage.annotate(datasetId, {
      ...(keys.length >= MAX_PROFILED && { [keys[0]]: null }),
      [profile]: 'true',
    });
  }

  async isProfiled({ datasetId, reading }: Origin, roles: Roles): Promise<boolean> {
    return profileKey(roles, reading) in (await this.storage.notes(datasetId));
  }

  /** The latest way that it was loaded by is a note, since an entry never changes. */
  private async unpack(entry: Entry): Promise<Dataset> {
    const { table, about } = unpackTable<Origin>(entry);
    const { origin } = await this.storage.notes(about.datasetId);
    return { table, origin: origin ? (JSON.parse(origin) as Origin) : about };
  }

  private async fromSource(data: string, how: Omit<LoadArguments, 'data'>): Promise<Dataset> {
    const loaded = await this.remote.load(data, how, readOptionsOf(how));
    return 'fetched' in loaded
      ? this.add(loaded.hash, { data, ...how }, () => Promise.resolve(loaded.fetched))
      : loaded;
  }

  private async deriveRemote({ origin, table }: Dataset, how: Omit<LoadArguments, 'data'>): Promise<Dataset> {
    const [{ data = '', sql }] = origin.loads;
    if (how.sql !== undefined) throw sqlNeedsSource('a remote dataset', origin.source?.name ?? '');
    const dataset = await this.remote.reopen(origin, table.nRows);
    const isAsItIs = how.remote !== false && !how.complete && !how.tables?.length;
    return isAsItIs ? dataset : this.fromSource(data, { ...how, sql, remote: how.remote ?? true });
  }

  private async derive(parent: Dataset, how: Omit<LoadArguments, 'data'>): Promise<Dataset> {
    checkOptionsApply(readOptionsOf(how), [], 'a dataset that is already loaded');
    if (parent.origin.source) return this.deriveRemote(parent, how);
    checkNotRemote(how);
    if (how.sql === undefined && !how.complete && !how.tables?.length) return parent;
    const { origin, table } = parent;
    return this.add(origin.sha256, { data: origin.datasetId, ...how }, (query) => withSql(table, query), origin);
  }

  private async openTables({ tables = [], sql }: LoadArguments): Promise<OpenTable[]> {
    checkTableNames(tables, sql);
    const opened: OpenTable[] = [];
    for (const { name, data, ...how } of tables) {
      const dataset = await this.load(data, how).catch((error: unknown) => {
        throw faultOfTable(name, error);
      });
      if (dataset.remote) throw faultOfTable(name, refuseRemote(dataset.remote, 'a join by the argument tables'));
      opened.push({ name, data, ...dataset });
    }
    return opened;
  }

  /** A stored table never changes. If an earlier release read the same bytes otherwise, today's reading gets an id of its own. */
  private async add(hash: string, load: LoadArguments, reader: Reader, parent?: Origin): Promise<Dataset> {
    checkNotRemote(load);
    const opened = await this.openTables(load);
    const tableIds = opened.map(({ name, origin }) => [name, origin.datasetId] as const);
    const identity = {
      of: parent?.datasetId ?? hash,
      ...load,
      data: undefined,
      remote: undefined,
      tables: opened.length ? Object.fromEntries(tableIds) : undefined,
    };
    const origin = { datasetId: contentId('ds', identity), sha256: hash, ...lineageOf(load, opened, parent) };
    const read = (): Promise<Table> => makeTable(reader, load, opened);
    const entry = await getIfWhole(this.storage, origin.datasetId);
    if (!entry || !isOfEarlierReader(entry)) return this.keep(origin, entry, read);
    const table = await read();
    if (haveSameCells(table, unpackTable(entry).table)) return this.keep(origin, entry, read);
    const datasetId = contentId('ds', { ...identity, edition: READER_EDITION });
    return this.keep({ ...origin, datasetId }, await getIfWhole(this.storage, datasetId), () => Promise.resolve(table));
  }

  private async keep(origin: Origin, entry: Entry | undefined, read: () => Promise<Table>): Promise<Dataset> {
    const { datasetId, loads } = origin;
    const load = loads[loads.length - 1];
    if (!entry) {
      const packed = packTable(noteIdleOptions(await read(), load), origin);
      await this.storage.put(datasetId, packed, howToReload(origin));
      return { table: unpackTable(packed).table, origin };
    }
    const known = await this.unpack(entry);
    if (load.data === undefined || JSON.stringify(known.origin) === JSON.stringify(origin)) return known;
    await this.storage.annotate(datasetId, { origin: JSON.stringify(origin) });
    return { table: known.table, origin };
  }
}

function checkNotRemote({ remote }: LoadArguments): void {
  if (remote)
    throw new ToolError(
      'invalid_argument',
      'remote cannot apply to a file, to inline data or to rows that were fetched',
      'Leave it out, or give data "source:NAME/TABLE".',
    );
}

async function makeTable(read: Reader, { sql, complete }: LoadArguments, opened: readonly OpenTable[]): Promise<Table> {
  const tables = opened.map(({ name, table }) => ({ ...table, name }));
  const table = await read(sql === undefined ? undefined : { sql, tables });
  if (!complete) return table;
  const { completePanel } = await import('../panel/complete/complete.js');
  return { ...completePanel(table, complete), matrix: table.matrix };
}

/** A further table that is given by its id needs its own calls first; one that is a file is read by `load` itself. */
function lineageOf(
  load: LoadArguments,
  opened: readonly OpenTable[],
  parent?: Origin,
): Pick<Origin, 'loads' | 'tables'> {
  const earlier = opened.flatMap(({ data, origin }) => (isDatasetId(data) ? origin.loads : []));
  const own = opened.flatMap(({ name, origin: { datasetId, sha256, tables = [] } }) => [
    ...tables,
    { name, datasetId, sha256 },
  ]);
  const tables = withoutRepeats([...(parent?.tables ?? []), ...own]);
  return {
    loads: [...withoutRepeats([...(parent?.loads ?? []), ...earlier]), load],
    ...(tables.length > 0 && { tables }),
  };
}

function readOptionsOf(load: LoadArguments): ReadOptions {
  return Object.fromEntries(
    Object.entries(load).filter(([name]) => !['data', 'sql', 'tables', 'complete', 'remote', 'copy'].includes(name)),
  );
}
