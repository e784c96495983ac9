/** Runs jobs on worker threads, and stops them. A job's end, however it comes, is that job's alone. */
import { MessageChannel, type Worker } from 'node:worker_threads';
import { ToolError } from '../../common/errors.js';
import type { OnProgress } from '../../common/progress.js';
import { HEAP_SHARE } from '../../data/memory-room.js';
import type { EntryStorage } from '../storage.js';
import { serveCall, type Task } from './channel.js';
import { MemoryWatch } from './memory-watch.js';
import { Threads } from './threads.js';
import { Turns } from './turns.js';

/** A job that is asked to stop has this long to do so, and to keep its worker warm, before the thread is ended. */
const GRACE_MS = 200;
/** When a job has run this long, a spare worker is started, so that the next call does not wait for one. */
const SPARE_AFTER_MS = 400;
const MAX_HEAP_BYTES = 4 * 2 ** 30;

export interface PoolSettings {
  workers: number;
  workersPerCaller: number;
  /** Of the whole process. */
  maxMemoryBytes: number;
}

interface Call {
  caller: string;
  storage: EntryStorage;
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

/** The worker's answer. It rejects if the worker dies, or with the signal's reason. */
export function answerOf<Outcome>(worker: Worker, signal: AbortSignal): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const settle = (finish: () => void): void => {
      worker.off('message', answer).off('error', die).off('exit', die);
      finish();
    };
    const answer = (outcome: Outcome): void => settle(() => resolve(outcome));
    const die = (cause: unknown): void => settle(() => reject(deathOf(cause)));
    worker.on('message', answer).on('error', die).on('exit', die);
    signal.addEventListener('abort', () => settle(() => reject(signal.reason as Error)));
  });
}

/** `entry` answers each `Task` that it is sent with one message. */
export class Pool<Job, Outcome> {
  private readonly threads: Threads;
  private readonly turns: Turns;
  private readonly memory: MemoryWatch;

  constructor(entry: URL, { workers, workersPerCaller, maxMemoryBytes }: PoolSettings) {
    this.turns = new Turns(workers, workersPerCaller);
    this.memory = new MemoryWatch(maxMemoryBytes);
    const resourceLimits = { maxOldGenerationSizeMb: Math.min(MAX_HEAP_BYTES, HEAP_SHARE * maxMemoryBytes) / 2 ** 20 };
    this.threads = new Threads(entry, workers, { execArgv: [], resourceLimits });
    this.threads.keepSpare();
  }

  run(job: Job, call: Call): Promise<Outcome> {
    return this.turns.take(call.caller, call.signal, () => this.runNow(job, call));
  }

  close(): Promise<void> {
    return this.threads.close();
  }

  private async runNow(job: Job, { storage, signal, onProgress }: Call): Promise<Outcome> {
    signal.throwIfAborted();
    const [{ port1, port2: port }, end, worker] = [new MessageChannel(), new AbortController(), this.threads.take()];
    const timers: NodeJS.Timeout[] = [];
    const channel = serveCall(port1, storage, onProgress);
    // The first message shows that the worker has started, and is not the reason that the job is slow.
    port1.once('message', () => timers.push(setTimeout(() => this.threads.keepSpare(), SPARE_AFTER_MS)));
    const stop = (): void => {
      channel.askToStop();
      timers.push(setTimeout(() => end.abort(signal.reason), GRACE_MS));
    };
    signal.addEventListener('abort', stop);
    const unwatch = this.memory.watch(() => end.abort(outOfMemory()));
    let outcome;
    try {
      worker.postMessage({ job, port, stopFlag: channel.stopFlag } satisfies Task<Job>, [port]);
      outcome = await answerOf<Outcome>(worker, end.signal);
      this.threads.giveBack(worker);
    } catch (error) {
      await this.threads.end(worker);
      this.threads.keepSpare();
      throw error;
    } finally {
      unwatch();
      timers.forEach(clearTimeout);
      signal.removeEventListener('abort', stop);
      channel.close();
    }
    signal.throwIfAborted();
    return outcome;
  }
}
