/** Worker threads that are started when needed, and kept warm. The one used last is used next, since its code is compiled. */
import { Worker, type WorkerOptions } from 'node:worker_threads';

/** A thread beyond the first two ends when it has been idle this long. */
const IDLE_MS = 600_000;
const N_KEPT = 2;

export class Threads {
  private readonly all = new Set<Worker>();
  private readonly idle = new Map<Worker, NodeJS.Timeout>();
  private isClosed = false;

  constructor(
    private readonly entry: URL,
    private readonly most: number,
    private readonly options: WorkerOptions,
  ) {}

  /** Starts one ahead of need, unless one is idle. */
  keepSpare(): void {
    if (this.idle.size === 0 && this.all.size < this.most && !this.isClosed) this.giveBack(this.start());
  }

  take(): Worker {
    const worker = [...this.idle.keys()].at(-1) ?? this.start();
    this.leaveIdle(worker);
    worker.ref();
    return worker;
  }

  giveBack(worker: Worker): void {
    worker.unref();
    this.idle.set(worker, setTimeout(() => this.all.size > N_KEPT && void this.end(worker), IDLE_MS).unref());
  }

  /** It settles when the thread has stopped. */
  async end(worker: Worker): Promise<void> {
    this.forget(worker);
    await worker.terminate();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.all].map((worker) => this.end(worker)));
  }

  private start(): Worker {
    const worker = new Worker(this.entry, this.options);
    this.all.add(worker);
    // Whoever is running a job on it hears of the error too. An idle one is simply replaced when next needed.
    return worker.on('error', () => this.forget(worker)).once('exit', () => this.forget(worker));
  }

  private leaveIdle(worker: Worker): void {
    clearTimeout(this.idle.get(worker));
    this.idle.delete(worker);
  }

  private forget(worker: Worker): void {
    this.leaveIdle(worker);
    this.all.delete(worker);
  }
}
