import { ToolError } from '../common/errors.js';
import { clip, quote } from '../common/text.js';
import { readDelimited } from '../data/delimited.js';
import { readDataFile } from '../data/files.js';
import { readRecords } from '../data/records.js';
import { type Table, tableBytes } from '../data/table.js';
import { EXAMPLE_PREFIX, exampleCsv } from '../planning/examples.js';
import { BoundedStore } from './bounded-store.js';
import { contentId, looksLikeDatasetId, sha256 } from './ids.js';

/** What even the smallest table is taken to cost, so that their number is bounded too. */
const MIN_TABLE_BYTES = 100_000;

/** `load_data`'s arguments, less any inline data. With `data`, they load the same table again. */
export type LoadArguments = { data?: string };

export interface Origin {
  datasetId: string;
  /** Of the bytes that were read. */
  sha256: string;
  load: LoadArguments;
}

export interface Dataset extends Origin {
  readonly table: Table;
  /** The designs that have been profiled, by the id of their roles. */
  readonly profiled: Set<string>;
}

function howToReload({ load }: Origin): string {
  const call = load.data === undefined ? 'the same csv or rows' : clip(JSON.stringify(load), 600);
  return `Call load_data again with ${call}; the same bytes give the same id.`;
}

/** Tables by an id derived from their bytes. */
export class Datasets {
  private readonly store: BoundedStore<Dataset>;

  constructor(maxBytes: number) {
    this.store = new BoundedStore<Dataset>(
      maxBytes,
      ({ table }) => Math.max(MIN_TABLE_BYTES, tableBytes(table)),
      howToReload,
    );
  }

  /** What a `data` argument names. A file is read and hashed at every call, so a change to it is never missed. */
  async open(data: string): Promise<Dataset> {
    if (looksLikeDatasetId(data)) return this.byId(data);
    const bytes = data.startsWith(EXAMPLE_PREFIX) ? Buffer.from(exampleCsv(data)) : await readDataFile(data);
    return this.add(sha256(bytes), { data }, () => readDelimited(bytes));
  }

  fromCsv(csv: string): Dataset {
    const bytes = Buffer.from(csv);
    return this.add(sha256(bytes), {}, () => readDelimited(bytes));
  }

  fromRows(rows: readonly Record<string, unknown>[]): Dataset {
    return this.add(sha256(JSON.stringify(rows)), {}, () => readRecords(rows));
  }

  /** The very table that a result was fitted on, read again if it was evicted and its file is unchanged. */
  async recover({ datasetId, load }: Origin): Promise<Dataset | undefined> {
    const held = this.store.get(datasetId);
    if (held || load.data === undefined) return held;
    const reread = await this.open(load.data).catch((error: unknown) => {
      if (!(error instanceof ToolError)) throw error;
    });
    return reread?.datasetId === datasetId ? reread : undefined;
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

  private add(hash: string, load: LoadArguments, read: () => Table): Dataset {
    const datasetId = contentId('ds', hash);
    const known = this.store.get(datasetId);
    if (known && load.data === undefined) return known;
    const dataset = {
      datasetId,
      sha256: hash,
      load,
      table: known?.table ?? read(),
      profiled: known?.profiled ?? new Set<string>(),
    };
    this.store.set(datasetId, dataset);
    return dataset;
  }
}
