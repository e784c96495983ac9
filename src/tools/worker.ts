/** The entry point of a worker thread. It runs one job at a time. */
import { parentPort } from 'node:worker_threads';
import type { ErrorCode, ToolError } from '../common/errors.js';
import { stopQueries } from '../data/sql/isolate.js';
import { joinCall, type Task } from '../workspace/pool/channel.js';
import { collectGarbage } from '../workspace/pool/memory-watch.js';
import { type Job, runJob, type ToolReply } from './job.js';

const TIDY_AFTER_MS = 1000;
/** Below this size of the process, garbage is not worth the compiled code that collecting it discards. */
const TIDY_ABOVE_BYTES = 400 * 2 ** 20;

/** An error loses its class and fields between threads. */
export type Outcome = { reply: ToolReply } | { code: ErrorCode; reason: string; remedy: string; cause: unknown };

let tidying: NodeJS.Timeout | undefined;

async function work(task: Task<Job>): Promise<Outcome> {
  clearTimeout(tidying);
  const { storage, onProgress, signal } = joinCall(task);
  signal.addEventListener('abort', stopQueries);
  try {
    return { reply: await runJob(task.job, storage, { onProgress, signal }) };
  } catch (error) {
    const { code, reason, remedy, cause } = error as ToolError;
    return { code, reason, remedy, cause };
  } finally {
    signal.removeEventListener('abort', stopQueries);
    tidying = setTimeout(() => process.memoryUsage.rss() > TIDY_ABOVE_BYTES && collectGarbage(), TIDY_AFTER_MS).unref();
  }
}

parentPort?.on('message', (task: Task<Job>) => void work(task).then((outcome) => parentPort?.postMessage(outcome)));
