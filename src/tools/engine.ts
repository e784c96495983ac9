/** What all of a server's callers share: memory, the store, the workers, and the limits on calls. */
import { totalmem } from 'node:os';
import { join } from 'node:path';
import { ToolError } from '../common/errors.js';
import { withoutUndefined } from '../common/settings.js';
import { FileAccess } from '../data/files.js';
import { packageFile } from '../data/package-files.js';
import { parseSources, type Source } from '../data/warehouse/sources.js';
import type { DatasetSettings } from '../workspace/datasets.js';
import { Memory } from '../workspace/memory.js';
import { collectGarbage } from '../workspace/pool/memory-watch.js';
import { Pool, type PoolSettings } from '../workspace/pool/pool.js';
import { folderName, openStore, sweepStore } from '../workspace/store/folder.js';
import { LIGHT_TOOLS } from './catalogue.js';
import type { Job, Request, ToolReply } from './job.js';
import type { CallOptions } from './support/progress.js';
import { areSmall } from './unread-arguments.js';
import type { Outcome } from './worker.js';

const WORKER_ENTRY = packageFile('dist/tools/worker.js');
const MIB = 2 ** 20;
const SWEEP_EVERY_MS = 3_600_000;
const COLLECT_AFTER_BYTES = 64 * MIB;

export interface EngineSettings extends DatasetSettings, PoolSettings {
  /** The databases that `source:NAME` reaches: URLs by name, or a list of `NAME=URL`. */
  sources?: Readonly<Record<string, string>> | readonly string[];
  /** Memory for loaded tables. */
  maxDatasetBytes: number;
  /** Memory for results and reports. */
  maxResultBytes: number;
  /** A folder that keeps datasets and results. */
  store?: string;
  /** The most that one caller may keep in the store. By default there is no limit. */
  maxStoreBytesPerCaller: number;
  /** A stored entry goes when it has not been used for this long. */
  retentionDays: number;
  /** Counted from its arrival, waiting included. */
  maxCallSeconds: number;
  /** Of a tool's answer as JSON, without any image. */
  maxReplyBytes: number;
  maxCallsPerCaller: number;
  /** Of all callers together. */
  maxCalls: number;
}

/** The main thread needs the tools only for the light ones, so they load behind its first answer. */
export function loadTools(): Promise<typeof import('./job.js')> {
  return import('./job.js');
}

function checkQuota({ store, maxStoreBytesPerCaller: quota = Infinity }: Partial<EngineSettings>): void {
  if (quota === Infinity || (quota > 0 && store !== undefined)) return;
  throw new ToolError(
    'invalid_argument',
    'maxStoreBytesPerCaller must be a positive number of bytes, and goes with store',
    'Give both, or leave it out for no quota.',
  );
}

/** The main thread answers these itself, so they never wait for a worker. */
function isLight(request: Request): boolean {
  return 'tool' in request && LIGHT_TOOLS.includes(request.tool) && areSmall(request.args);
}

function withDefaults(given: Partial<EngineSettings>): EngineSettings {
  checkQuota(given);
  const stated = withoutUndefined(given);
  const { workers = 0, maxMemoryBytes = 0.75 * Math.min(totalmem(), process.constrainedMemory() || Infinity) } = stated;
  return {
    workers,
    workersPerCaller: workers,
    maxMemoryBytes,
    maxDatasetBytes: Math.min(2048 * MIB, maxMemoryBytes / 3),
    maxResultBytes: Math.min(128 * MIB, maxMemoryBytes / 16),
    streamAboveBytes: 64 * MIB,
    maxStoreBytesPerCaller: Infinity,
    retentionDays: Infinity,
    maxCallSeconds: Infinity,
    maxReplyBytes: Infinity,
    maxCallsPerCaller: Infinity,
    maxCalls: Infinity,
    ...stated,
    sources: undefined,
    dataDirs: new FileAccess(stated.dataDirs).folders,
    store: stated.store === undefined ? undefined : openStore(stated.store),
  };
}

export class Engine {
  /** Settles when expired entries have first been removed. */
  readonly swept: Promise<void>;
  private readonly settings: EngineSettings;
  /** Their URLs hold passwords, which printing an engine must not show. */
  readonly #sources: readonly Source[];
  private readonly memory: Memory;
  private readonly pool?: Pool<Job, Outcome>;
  private readonly sweeper?: NodeJS.Timeout;
  /** The caller of each call under way. */
  private readonly callers: string[] = [];
  private uncollected = 0;

  constructor(given: Partial<EngineSettings>) {
    this.#sources = parseSources(given.sources ?? []);
    const { workers, maxDatasetBytes, maxResultBytes, store, retentionDays } = (this.settings = withDefaults(given));
    this.pool = workers > 0 ? new Pool(WORKER_ENTRY, this.settings) : undefined;
    this.memory = new Memory(maxDatasetBytes, maxResultBytes, this.pool && ((nBytes) => this.freed(nBytes)));
    // A store that cannot be tidied still serves, and its writes say what is wrong with it.
    const sweep = async (): Promise<void> =>
      store === undefined ? undefined : sweepStore(store, retentionDays).catch(() => undefined);
    this.swept = sweep();
    if (store !== undefined) this.sweeper = setInterval(() => void sweep(), SWEEP_EVERY_MS).unref();
  }

  get sourceNames(): string[] {
    return this.#sources.map(({ name }) => name);
  }

  get nCalls(): number {
    return this.callers.length;
  }

  async run(caller: string, request: Request, { signal, onProgress }: CallOptions = {}): Promise<ToolReply> {
    const { store, streamAboveBytes, dataDirs, maxCallSeconds, maxStoreBytesPerCaller, maxReplyBytes } = this.settings;
    const owner = folderName(caller);
    const job = {
      request,
      settings: { streamAboveBytes, dataDirs },
      sources: this.#sources,
      maxQuerySeconds: maxCallSeconds < Infinity ? maxCallSeconds : undefined,
      folder: store && join(store, owner),
      quotaBytes: maxStoreBytesPerCaller,
      maxReplyBytes,
    };
    const storage = this.memory.storageOf(owner);
    if (isLight(request)) return (await loadTools()).runJob(job, storage, {});

    this.admit(owner);
    const stop = new AbortController();
    const cancel = (): void =>
      stop.abort(new ToolError('cancelled', 'the caller gave up', 'Call again to start over.'));
    const expire = (): void =>
      stop.abort(
        new ToolError(
          'timed_out',
          `the call ran past this server's limit of ${maxCallSeconds} s, and was stopped`,
          'Use fewer rows, draws or refits.',
        ),
      );
    const timer = maxCallSeconds < Infinity ? setTimeout(expire, 1000 * maxCallSeconds) : undefined;
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    try {
      const options = { signal: stop.signal, onProgress };
      if (!this.pool) return await (await loadTools()).runJob(job, storage, options);
      setImmediate(() => void loadTools());
      const outcome = await this.pool.run(job, { caller: owner, storage, ...options });
      if ('reply' in outcome) return outcome.reply;
      throw Object.assign(new ToolError(outcome.code, outcome.reason, outcome.remedy), { cause: outcome.cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      this.callers.splice(this.callers.indexOf(owner), 1);
    }
  }

  async close(): Promise<void> {
    clearInterval(this.sweeper);
    await this.pool?.close();
  }

  private admit(owner: string): void {
    const { maxCalls, maxCallsPerCaller } = this.settings;
    if (this.callers.filter((each) => each === owner).length >= maxCallsPerCaller)
      throw new ToolError(
        'too_many_calls',
        `you have ${maxCallsPerCaller} calls under way, which is the limit`,
        'Wait for one to end, and call again.',
      );
    if (this.callers.length >= maxCalls)
      throw new ToolError('too_many_calls', 'the server is full', 'Call again in a few seconds.');
    this.callers.push(owner);
  }

  private freed(nBytes: number): void {
    if ((this.uncollected += nBytes) < COLLECT_AFTER_BYTES) return;
    this.uncollected = 0;
    setImmediate(collectGarbage);
  }
}
