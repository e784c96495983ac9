import { ToolError } from '../common/errors.js';
import { clip, quote } from '../common/text.js';
import { FileAccess } from '../data/files.js';
import { detectFormat, SIGNATURE_BYTES } from '../data/formats.js';
import { checkOptionsApply, type ReadOptions } from '../data/read-options.js';
import { CELL_OPTIONS, DELIMITED_OPTIONS, noteIdleOptions, readBytes, streamFile, withSql } from '../data/read.js';
import { readRecords } from '../data/records.js';
import { type Table, tableBytes } from '../data/table.js';
import { EXAMPLE_PREFIX, exampleCsv } from '../planning/examples.js';
import { BoundedStore } from './bounded-store.js';
import { contentId, looksLikeDatasetId, sha256 } from './ids.js';

/** What even the smallest table is taken to cost, so that their number is bounded too. */
const MIN_TABLE_BYTES = 100_000;
/** A rough guess at how far gzip packs a CSV file. */
const GZIP_RATIO = 4;

/** `load_data`'s arguments, less any inline data. With `data`, they load the same table again. */
export type LoadArguments = ReadOptions & { data?: string; sql?: string };

export interface Origin {
  datasetId: string;
  /** Of the bytes that were read, before any sql. */
  sha256: string;
  /** The calls that made it, the first from a file or inline data and each later one by sql on the one before. */
  loads: readonly LoadArguments[];
}

export interface Dataset extends Origin {
  readonly table: Table;
  /** The designs that have been profiled, by the id of their roles. */
  readonly profiled: Set<string>;
}

export interface DatasetSettings {
  /** Memory for loaded tables. */
  maxDatasetBytes: number;
  /** Text files over this size are streamed by sql, and not loaded first. */
  streamAboveBytes: number;
  /** The only folders whose files may be read. Without it, any file may be. */
  dataDirs?: readonly string[];
}

function howToReload({ loads }: Origin): string {
  const calls = loads.map(
    (load) => `${load.data === undefined ? 'the same csv or rows and ' : ''}${clip(JSON.stringify(load), 600)}`,
  );
  return `Call load_data again with ${calls.join(', then with ').replace(' and {}', '')}; the same bytes give the same id.`;
}

/** Tables by an id derived from their bytes and from how these were read. */
export class Datasets {
  private readonly store: BoundedStore<Dataset>;
  private readonly files: FileAccess;

  constructor(private readonly settings: DatasetSettings) {
    this.store = new BoundedStore<Dataset>(
      settings.maxDatasetBytes,
      ({ table }) => Math.max(MIN_TABLE_BYTES, tableBytes(table)),
      howToReload,
    );
    this.files = new FileAccess(settings.dataDirs);
  }

  /** What a `data` argument names. A file is read and hashed at every call, so a change to it is never missed. */
  async open(data: string, how: Omit<LoadArguments, 'data'> = {}): Promise<Dataset> {
    const { sql, ...options } = how;
    if (looksLikeDatasetId(data)) return this.derive(this.byId(data), how);
    if (data.startsWith(EXAMPLE_PREFIX)) return this.fromText(exampleCsv(data), { data, ...how });

    const file = await this.files.locate(data);
    const format = detectFormat(await file.readStart(SIGNATURE_BYTES), file.name);
    const textBytes = format === 'text' ? file.size : format === 'gzip' ? GZIP_RATIO * file.size : 0;
    if (format === 'parquet' || (sql !== undefined && textBytes > this.settings.streamAboveBytes)) {
      return this.add(await file.sha256(), { data, ...how }, () => streamFile(file, format, options, sql));
    }
    const bytes = await file.read();
    return this.add(sha256(bytes), { data, ...how }, async () =>
      withSql(await readBytes(bytes, file.name, options), sql),
    );
  }

  async fromText(text: string, load: LoadArguments): Promise<Dataset> {
    const options = readOptionsOf(load);
    checkOptionsApply(options, DELIMITED_OPTIONS, 'CSV text');
    const bytes = Buffer.from(text);
    return this.add(sha256(bytes), load, async () => withSql(await readBytes(bytes, '', options), load.sql));
  }

  async fromRows(rows: readonly Record<string, unknown>[], load: LoadArguments): Promise<Dataset> {
    const options = readOptionsOf(load);
    checkOptionsApply(options, CELL_OPTIONS, 'rows');
    const table = readRecords(rows, options);
    return this.add(sha256(JSON.stringify(rows)), load, () => withSql(table, load.sql));
  }

  /** The very table that a result was fitted on, read again if it was evicted and its file is unchanged. */
  async recover({ datasetId, loads }: Origin): Promise<Dataset | undefined> {
    try {
      for (const { data, ...how } of this.store.get(datasetId) ? [] : loads)
        if (data !== undefined) await this.open(data, how);
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
    }
    return this.store.get(datasetId);
  }

  private byId(id: string): Dataset {
    const dataset = this.store.get(id);
    if (dataset) return dataset;
    const remedy = this.store.remedy(id);
    throw new ToolError(
      'unknown_dataset',
      remedy
        ? `the dataset ${quote(id)} was evicted to free memory`
        : `this server has no dataset ${quote(id)}; ids do not outlive the server process`,
      remedy ?? "Call load_data again with the same data, which gives the same id, or pass the file's path as data.",
    );
  }

  private async derive(parent: Dataset, { sql, ...options }: Omit<LoadArguments, 'data'>): Promise<Dataset> {
    checkOptionsApply(options, [], 'a dataset that is already loaded');
    if (sql === undefined) return parent;
    return this.add(parent.sha256, { data: parent.datasetId, sql }, () => withSql(parent.table, sql), parent);
  }

  private async add(hash: string, load: LoadArguments, read: () => Promise<Table>, parent?: Origin): Promise<Dataset> {
    const datasetId = contentId('ds', { of: parent?.datasetId ?? hash, ...load, data: undefined });
    const known = this.store.get(datasetId);
    if (known && load.data === undefined) return known;
    const table = known?.table ?? noteIdleOptions(await read(), load);
    const dataset = {
      datasetId,
      sha256: hash,
      loads: [...(parent?.loads ?? []), load],
      table,
      profiled: known?.profiled ?? new Set<string>(),
    };
    this.store.set(datasetId, dataset);
    return dataset;
  }
}

function readOptionsOf(load: LoadArguments): ReadOptions {
  return Object.fromEntries(Object.entries(load).filter(([name]) => name !== 'data' && name !== 'sql'));
}
