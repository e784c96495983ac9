/** One client's stream of messages, each passed to the server of its revision. */
import { isJSONRPCRequest, type JSONRPCMessage, type RequestId } from '@modelcontextprotocol/sdk/types.js';
import type { Toolkit } from '../tools/toolkit.js';
import { answeredId, cancelledId, type ErrorResponse, namesRevision, requestIds, screen } from './screening.js';
import { createServer } from './server.js';

type Outgoing = JSONRPCMessage | ErrorResponse;

/** A batch is answered by one array, when each of its requests has been answered or cancelled. */
interface Batch {
  awaited: Set<RequestId>;
  responses: Outgoing[];
}

/** A server's end of the connection: a transport for either SDK. */
class Channel {
  onmessage?: (message: JSONRPCMessage) => void;
  onclose?: () => void;

  constructor(private readonly deliver: (message: JSONRPCMessage) => void) {}

  start(): Promise<void> {
    return Promise.resolve();
  }

  send(message: JSONRPCMessage): Promise<void> {
    this.deliver(message);
    return Promise.resolve();
  }

  close(): Promise<void> {
    this.onclose?.();
    return Promise.resolve();
  }
}

export class Connection {
  private readonly legacy = new Channel((message) => this.send(message));
  private modern?: Channel;
  private isInitialized = false;
  private readonly batches = new Set<Batch>();

  constructor(
    private readonly toolkit: Toolkit,
    private readonly write: (outgoing: Outgoing | Outgoing[]) => void,
    private readonly onError: (error: Error) => void,
  ) {}

  async open(): Promise<void> {
    const server = createServer(this.toolkit);
    server.onerror = this.onError;
    await server.connect(this.legacy);
  }

  /** Takes a message or a batch. Wait for it before giving the next, so that a cancellation follows its request. */
  async receive(body: unknown): Promise<void> {
    const { messages, errors } = screen(body);
    if (Array.isArray(body) && body.length > 0) {
      this.batches.add({ awaited: new Set(requestIds(messages)), responses: errors });
      this.writeFinishedBatches();
    } else for (const error of errors) this.write(error);
    for (const message of messages) await this.route(message);
  }

  /** Stops the calls that are running. */
  async close(): Promise<void> {
    await Promise.all([this.legacy.close(), this.modern?.close()]);
  }

  private async route(message: JSONRPCMessage): Promise<void> {
    const cancelled = cancelledId(message);
    if (cancelled !== undefined) {
      for (const channel of [this.legacy, this.modern]) channel?.onmessage?.(message);
      for (const { awaited } of this.batches) awaited.delete(cancelled);
      return this.writeFinishedBatches();
    }
    // A client may try the modern revision first, and then fall back on the handshake.
    this.isInitialized ||= isJSONRPCRequest(message) && message.method === 'initialize';
    const isModern = namesRevision(message) || (this.modern !== undefined && !this.isInitialized);
    const channel = isModern ? (this.modern ??= await this.openModern()) : this.legacy;
    channel.onmessage?.(message);
  }

  private async openModern(): Promise<Channel> {
    const [{ serveStdio }, { createModernServer }] = await Promise.all([
      import('@modelcontextprotocol/server/stdio'),
      import('./modern-server.js'),
    ]);
    const transport = new Channel((message) => this.send(message));
    serveStdio(() => createModernServer(this.toolkit), { transport, legacy: 'reject', onerror: this.onError });
    return transport;
  }

  private send(message: JSONRPCMessage): void {
    const id = answeredId(message);
    const batch = [...this.batches].find(({ awaited }) => id !== undefined && awaited.has(id));
    if (!batch || id === undefined) return this.write(message);
    batch.awaited.delete(id);
    batch.responses.push(message);
    this.writeFinishedBatches();
  }

  private writeFinishedBatches(): void {
    for (const batch of this.batches) {
      if (batch.awaited.size > 0) continue;
      this.batches.delete(batch);
      if (batch.responses.length > 0) this.write(batch.responses);
    }
  }
}
