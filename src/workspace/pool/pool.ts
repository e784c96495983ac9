/** Runs jobs on worker threads, and stops them. A job's end, however it comes, is that job's alone. */
import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { ToolError } from '../../common/errors.js';
import type { OnProgress } from '../../common/progress.js';
import type { Shelf } from '../shelf.js';
import { serveCall, type Task } from './channel.js';
import { MemoryWatch } from './memory-watch.js';
import { Turns } from './turns.js';

/** A job that is asked to stop has this long to do so, and to keep its worker warm, before the thread is ended. */
const GRACE_MS = 200;
/** When a job has run this long, a spare worker is started, so that the next call does not wait for one. */
const SPARE_AFTER_MS = 150;
const IDLE_MS = 600_000;
const MAX_HEAP_BYTES = 4 * 2 ** 30;

export interface PoolSettings {
  workers: number;
  workersPerCaller: number;
  /** Of the whole process. */
  maxMemoryBytes: number;
}

interface Call {
  caller: string;
  shelf: Shelf;
  signal: AbortSignal;
  onProgress?: OnProgress;
}

const outOfMemory = (): ToolError =>
  new ToolError(
    'too_large',
    'the call needs more memory than the server allows, and was stopped',
    'Use fewer rows, periods or covariates.',
  );

function deathOf(error: unknown): ToolError {
  if ((error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY') return outOfMemory();
  const death = new ToolError(
    'internal_error',
    'the worker that ran the call ended unexpectedly',
    'Your ids are safe. Call again, and report it if it recurs.',
  );
  death.cause = error;
  return death;
}

/** `entry` exports a function of a `Task`, which returns at once when it gets none. */
export class Pool<Job, Outcome> {
  private readonly threads: Piscina<Task<Job> | undefined, Outcome>;
  private readonly turns: Turns;
  private readonly memory: MemoryWatch;

  constructor(entry: URL, { workers, workersPerCaller, maxMemoryBytes }: PoolSettings) {
    this.turns = new Turns(workers, workersPerCaller);
    this.memory = new MemoryWatch(maxMemoryBytes);
    this.threads = new Piscina({
      filename: entry.href,
      minThreads: 1,
      maxThreads: workers,
      idleTimeout: IDLE_MS,
      // An idle worker must still run its timers.
      atomics: 'disabled',
      recordTiming: false,
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: Math.min(MAX_HEAP_BYTES, maxMemoryBytes / 2) / 2 ** 20 },
    });
    // An idle worker that dies is replaced, and no call is the worse for it.
    this.threads.on('error', () => undefined);
  }

  run(job: Job, call: Call): Promise<Outcome> {
    return this.turns.take(call.caller, call.signal, () => this.runNow(job, call));
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }

  private async runNow(job: Job, { shelf, signal, onProgress }: Call): Promise<Outcome> {
    signal.throwIfAborted();
    const [{ port1, port2: port }, end] = [new MessageChannel(), new AbortController()];
    const channel = serveCall(port1, shelf, onProgress);
    const timers = [setTimeout(() => this.startSpare(), SPARE_AFTER_MS)];
    const stop = (): void => {
      channel.askToStop();
      timers.push(setTimeout(() => end.abort(signal.reason), GRACE_MS));
    };
    signal.addEventListener('abort', stop);
    const unwatch = this.memory.watch(() => end.abort(outOfMemory()));
    try {
      const outcome = await this.threads.run({ job, port }, { transferList: [port] as never, signal: end.signal });
      signal.throwIfAborted();
      return outcome;
    } catch (error) {
      throw signal.aborted ? signal.reason : end.signal.aborted ? end.signal.reason : deathOf(error);
    } finally {
      unwatch();
      timers.forEach(clearTimeout);
      signal.removeEventListener('abort', stop);
      channel.close();
    }
  }

  private startSpare(): void {
    const { threads } = this;
    if (threads.idleThreads === 0 && threads.queueSize === 0 && threads.threads.length < threads.maxThreads)
      threads.run(undefined).catch(() => undefined);
  }
}
