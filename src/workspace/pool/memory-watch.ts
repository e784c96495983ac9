/** A worker's limit covers its heap, and not its arrays. So the process's size is watched, and past a limit one call is stopped. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const INTERVAL_MS = 50;
/** A stopped call's memory takes a moment to come back. */
const PAUSE_MS = 1000;
/** A call during which the process grew less than this is not the cause. */
const LEAST_GROWTH = 32 * 2 ** 20;

export class MemoryWatch {
  private readonly calls = new Set<{ sizeAtStart: number; stop: () => void }>();
  private timer?: NodeJS.Timeout;
  private resumesAt = 0;

  constructor(private readonly maxBytes: number) {}

  /** Returns the function that ends the watch. */
  watch(stop: () => void): () => void {
    const call = { sizeAtStart: process.memoryUsage.rss(), stop };
    this.calls.add(call);
    this.timer ??= setInterval(() => this.check(), INTERVAL_MS).unref();
    return () => {
      this.calls.delete(call);
      if (this.calls.size === 0) this.timer = void clearInterval(this.timer);
    };
  }

  /** Threads share one size. The call to blame is the latest to have started before most of the growth. */
  private check(): void {
    const size = process.memoryUsage.rss();
    if (size <= this.maxBytes || performance.now() < this.resumesAt) return;
    const calls = [...this.calls];
    const growth = size - Math.min(...calls.map(({ sizeAtStart }) => sizeAtStart));
    if (growth < LEAST_GROWTH) return;
    this.resumesAt = performance.now() + PAUSE_MS;
    calls.findLast(({ sizeAtStart }) => size - sizeAtStart >= growth / 2)?.stop();
  }
}

let collect: (() => void) | undefined;

/** Shared memory is freed when every thread that saw it has collected its garbage, which an idle thread never does by itself. */
export function collectGarbage(): void {
  if (!collect) setFlagsFromString('--expose-gc');
  (collect ??= runInNewContext('gc') as () => void)();
}
