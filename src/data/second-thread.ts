/**
 * A second thread for a large file. A job is a list of items over shared memory. This thread takes them from the first
 * on, and the other from the last back, until they meet. So the second thread is only ever a shortcut: whatever it has
 * not begun, because it is slow to start or could not start at all, is done here.
 */
import { availableParallelism } from 'node:os';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { packageFile } from './package-files.js';

export const [FREE, TAKEN, FINISHED] = [0, 1, 2];

export type JobName = 'hash' | 'hashWindows' | 'windows' | 'rows' | 'scan' | 'tally';

export interface SharedJob {
  name: JobName;
  input: unknown;
  /** Each item's state. */
  claims: Int32Array;
  /** Gets each finished item's index and result. */
  port: MessagePort;
}

let thread: Worker | undefined;
let nUsers = 0;

/** A thread that `work` starts ends with it. It also ends with this thread, as when a call is cancelled. */
export async function keepingSecondThread<Result>(work: () => Promise<Result>): Promise<Result> {
  nUsers++;
  try {
    return await work();
  } finally {
    if (--nUsers === 0) {
      void thread?.terminate();
      thread = undefined;
    }
  }
}

function startSecondThread(): void {
  if (thread || availableParallelism() < 2) return;
  try {
    thread = new Worker(packageFile('dist/data/second-thread-jobs.js'), { execArgv: [] });
    thread.on('error', () => undefined).unref();
  } catch {
    // Where threads are forbidden, this one does all the work.
  }
}

/** Starts the second thread now. Within `keepingSecondThread`, it stays for the work that follows. */
export function onTwoThreads<Result>(work: () => Promise<Result>): Promise<Result> {
  return keepingSecondThread(() => {
    startSecondThread();
    return work();
  });
}

export const isShared = (array: ArrayBufferView): boolean => array.buffer instanceof SharedArrayBuffer;

export class SharedWork<Result> {
  private readonly results = new Map<number, Result>();

  private constructor(
    private readonly claims: Int32Array,
    private readonly port: MessagePort,
  ) {}

  /** Undefined without a second thread. The input is made only if there is one. */
  static offer<Result>(
    name: JobName,
    prepare: () => { input: unknown; nItems: number },
  ): SharedWork<Result> | undefined {
    if (!thread) return undefined;
    const { input, nItems } = prepare();
    const claims = new Int32Array(new SharedArrayBuffer(4 * nItems));
    const { port1, port2 } = new MessageChannel();
    thread.postMessage({ name, input, claims, port: port2 } satisfies SharedJob, [port2]);
    return new SharedWork(claims, port1);
  }

  /** The other thread's result, waited for if it is under way. Undefined leaves the item to the caller. Ask once for each. */
  take(index: number): Result | undefined {
    if (Atomics.compareExchange(this.claims, index, FREE, FINISHED) === FREE) return undefined;
    Atomics.wait(this.claims, index, TAKEN);
    for (let next; (next = receiveMessageOnPort(this.port));) this.results.set(...(next.message as [number, Result]));
    const result = this.results.get(index);
    this.results.delete(index);
    return result;
  }

  /** Once this returns, the other thread does no more of the job. */
  withdraw(): void {
    const { claims } = this;
    for (let index = 0; index < claims.length; index++)
      if (Atomics.compareExchange(claims, index, FREE, FINISHED) === TAKEN) Atomics.wait(claims, index, TAKEN);
  }
}

/** Offers a job with an item for each column. One that is not in shared memory would be copied, so it is left out. */
export function offerColumns<Result>(
  name: JobName,
  items: readonly ({ values: Float64Array } | undefined)[],
): SharedWork<Result> | undefined {
  const input = items.map((item) => (item && isShared(item.values) ? item : undefined));
  return input.some(Boolean) ? SharedWork.offer(name, () => ({ input, nItems: input.length })) : undefined;
}
