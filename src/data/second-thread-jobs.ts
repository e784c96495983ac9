/** The entry point of the second thread. It imports little, since a load is under way while it starts. */
import { createHash } from 'node:crypto';
import { parentPort } from 'node:worker_threads';
import { scanNumbers, type Tallied, tallyNumbers } from './number-facts.js';
import { FINISHED, FREE, type JobName, type SharedJob, TAKEN } from './second-thread.js';
import { hashWindows, type WindowedFile, windowParser } from './text/file-windows.js';
import { readerAhead } from './text/rows-ahead.js';

/** From a job's input to the function that does an item. */
const JOBS: Record<JobName, (input: never) => (index: number) => unknown> = {
  hash: (bytes: Uint8Array) => () => createHash('sha256').update(bytes).digest('hex'),
  hashWindows: (file: WindowedFile) => () => hashWindows(file),
  windows: windowParser,
  rows: readerAhead,
  scan: (columns: ({ values: Float64Array } | undefined)[]) => (index) =>
    columns[index] && scanNumbers(columns[index].values),
  tally: (columns: (Tallied | undefined)[]) => (index) => columns[index] && tallyNumbers(columns[index]),
};

function work({ name, input, claims, port }: SharedJob): void {
  const doItem = JOBS[name](input as never);
  for (let index = claims.length - 1; index >= 0; index--) {
    if (Atomics.compareExchange(claims, index, FREE, TAKEN) !== FREE) return;
    try {
      port.postMessage([index, doItem(index)]);
    } finally {
      // An item that failed has no result, and the first thread does it again.
      Atomics.store(claims, index, FINISHED);
      Atomics.notify(claims, index);
    }
  }
}

parentPort?.on('message', work);
