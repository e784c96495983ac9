/** Streamable HTTP without sessions: each request gets a server of its own, so any replica can answer it. */
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import {
  type CancelledNotification,
  CancelledNotificationSchema,
  ErrorCode,
  isJSONRPCRequest,
} from '@modelcontextprotocol/sdk/types.js';
import type { Exchange } from './exchange.js';

interface Pending {
  sender: string;
  id: string | number;
  transport: StreamableHTTPServerTransport;
}

export class StreamableEndpoint {
  private readonly pending = new Set<Pending>();

  constructor(
    private readonly serverFor: (caller: string) => Server,
    private readonly keepAliveMs: number,
  ) {}

  async post({ request, response, caller }: Exchange, body: unknown): Promise<void> {
    const sender = JSON.stringify([caller, request.socket.remoteAddress, request.headers['user-agent']]);
    const messages = [body].flat();
    for (const message of messages) {
      const { data } = CancelledNotificationSchema.safeParse(message);
      if (data) await this.cancel(sender, data);
    }
    const server = this.serverFor(caller);
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      keepAliveMs: this.keepAliveMs,
    });
    const own = messages.filter(isJSONRPCRequest).map(({ id }) => ({ sender, id, transport }));
    await server.connect(transport);
    if (response.closed) return;
    for (const each of own) this.pending.add(each);
    // Closing the server stops its calls. With no session, nobody could fetch their answers later.
    response.once('close', () => {
      for (const each of own) this.pending.delete(each);
      void server.close();
    });
    await transport.handleRequest(request, response, body);
  }

  /** A cancellation comes in a request of its own. Clients that share a token number their calls alike, so it must fit just one. */
  private async cancel(sender: string, notification: CancelledNotification): Promise<void> {
    const meant = [...this.pending].filter(
      (each) => each.sender === sender && each.id === notification.params.requestId,
    );
    if (meant.length !== 1) return;
    const [{ id, transport }] = meant;
    this.pending.delete(meant[0]);
    transport.onmessage?.({ jsonrpc: '2.0', ...notification });
    // Only an answer ends its stream.
    const error = {
      code: ErrorCode.ConnectionClosed,
      message: 'cancelled: the caller gave up. Call again to start over.',
    };
    await transport.send({ jsonrpc: '2.0', id, error }).catch(() => undefined);
  }
}
