/** What passes between a worker and the main thread during one call: the storage, progress, and a request to stop. */
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { OnProgress } from '../../common/progress.js';
import { newFlag, raise, withFlag } from '../../common/stop-flag.js';
import type { EntryStorage } from '../storage.js';

type ToMain =
  { progress: [done: number, total: number] } | { ticket: number; method: keyof EntryStorage; args: unknown[] };
type ToWorker = { ticket: number; value: unknown } | 'stop';

export interface Task<Job> {
  job: Job;
  port: MessagePort;
  /** Raised with the request to stop, for a worker that is waiting for a database. */
  stopFlag: Int32Array;
}

/** The main thread's end. */
export function serveCall(
  port: MessagePort,
  storage: EntryStorage,
  onProgress?: OnProgress,
): { stopFlag: Int32Array; askToStop(): void; close(): void } {
  const send = (message: ToWorker): void => port.postMessage(message);
  const answer = (message: ToMain): void => {
    if ('progress' in message) return onProgress?.(...message.progress);
    const { ticket, method, args } = message;
    void (storage[method] as (...given: unknown[]) => Promise<unknown>)(...args).then((value) =>
      send({ ticket, value }),
    );
  };
  port.on('message', answer);
  const stopFlag = newFlag();
  return {
    stopFlag,
    askToStop() {
      raise(stopFlag);
      send('stop');
    },
    close() {
      // The result comes by another port, and can overtake the last progress.
      for (let next; (next = receiveMessageOnPort(port));) answer(next.message as ToMain);
      port.close();
    },
  };
}

/** The worker's end. */
export function joinCall({ port, stopFlag }: Task<unknown>): {
  storage: EntryStorage;
  onProgress: OnProgress;
  signal: AbortSignal;
} {
  const stop = new AbortController();
  const waiting: ((value: unknown) => void)[] = [];
  const send = (message: ToMain): void => port.postMessage(message);
  port.on('message', (message: ToWorker) =>
    message === 'stop' ? stop.abort() : waiting[message.ticket](message.value),
  );
  const remote = <Method extends keyof EntryStorage>(method: Method): EntryStorage[Method] =>
    ((...args: unknown[]) =>
      new Promise((resolve) => send({ ticket: waiting.push(resolve) - 1, method, args }))) as EntryStorage[Method];
  return {
    storage: {
      get: remote('get'),
      put: remote('put'),
      notes: remote('notes'),
      annotate: remote('annotate'),
      absence: remote('absence'),
    },
    onProgress: (done, total) => send({ progress: [done, total] }),
    signal: withFlag(stop.signal, stopFlag),
  };
}
