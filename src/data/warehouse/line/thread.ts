/**
 * The entry point of the thread that listens while a call's own thread is blocked. It owns the process that talks to the
 * source, and rings a bell for each reply. However this thread ends, the process sees its channel close.
 */
import { fork } from 'node:child_process';
import { type MessagePort, workerData } from 'node:worker_threads';
import { childEnvironment } from '../../child-environment.js';
import { packageFile } from '../../package-files.js';
import { HANG_UP_MS, type Reply, type Request } from './protocol.js';

const { port, bell } = workerData as { port: MessagePort; bell: Int32Array };

function pass(reply: Reply): void {
  port.postMessage(reply);
  Atomics.add(bell, 0, 1);
  Atomics.notify(bell, 0);
}

function end(cause: string): void {
  pass({ ended: cause });
  port.close();
}

const child = fork(packageFile('dist/data/warehouse/line/process.js'), {
  serialization: 'advanced',
  stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  execArgv: [],
  env: childEnvironment(),
});
child.on('message', pass);
child.on('exit', (code, signal) => end(String(signal ?? code)));
child.on('error', ({ code }: NodeJS.ErrnoException) => end(code ?? 'it could not be started'));

port.on('message', (request: Request | 'hang up') => {
  if (!child.connected) return;
  // A request that cannot be sent is answered by the process's exit.
  if (request !== 'hang up') return void child.send(request, () => undefined);
  child.disconnect();
  setTimeout(() => child.kill('SIGKILL'), 2 * HANG_UP_MS).unref();
});
