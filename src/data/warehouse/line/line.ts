/** The calling end of the line to a source's process. It blocks for each reply, so that a fit is straight-line code. */
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { packageFile } from '../../package-files.js';
import type { Reply, Request } from './protocol.js';

/** A blocked thread hears no event, so it wakes this often to ask whether it should still wait. */
const WAKE_MS = 25;

export class Line {
  private readonly port: MessagePort;
  /** It counts the replies. */
  private readonly bell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

  constructor() {
    const { port1, port2: port } = new MessageChannel();
    this.port = port1;
    const thread = new Worker(packageFile('dist/data/warehouse/line/thread.js'), {
      workerData: { port, bell: this.bell },
      transferList: [port],
      execArgv: [],
    });
    // A thread that fails sends no reply, which the caller's time limit reports.
    thread.on('error', () => undefined).unref();
  }

  send(request: Request | 'hang up'): void {
    this.port.postMessage(request);
  }

  /** The next reply, or undefined if `givesUp` holds first. */
  receive(givesUp: () => boolean): Reply | undefined {
    for (;;) {
      const nRung = Atomics.load(this.bell, 0);
      const received = receiveMessageOnPort(this.port);
      if (received) return received.message as Reply;
      if (givesUp()) return undefined;
      Atomics.wait(this.bell, 0, nRung, WAKE_MS);
    }
  }
}
