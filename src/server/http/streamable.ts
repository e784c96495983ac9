/** Streamable HTTP without sessions: each request gets a server of its own, so any replica can answer it. */
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import {
  ErrorCode,
  isInitializeRequest,
  type JSONRPCMessage,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js';
import type { Toolkit } from '../../tools/toolkit.js';
import { appSessionId, hasApp } from '../app/extension.js';
import { answeredId, cancelledId, namesRevision, notAMessage, requestIds, screen } from '../screening.js';
import { createServer } from '../server.js';
import type { CallObserver } from '../tool-calls.js';
import { type Exchange, sendJson } from './exchange.js';

/** Revisions are dates, which sort as text. */
const FIRST_MODERN_REVISION = '2026-07-28';

/** The transport of one POST. The SDK's would hold its stream open for an answer to a cancelled request. */
class PostTransport extends StreamableHTTPServerTransport {
  constructor(
    readonly sender: string,
    readonly awaited: Set<RequestId>,
    keepAliveMs: number,
  ) {
    super({ sessionIdGenerator: undefined, keepAliveMs });
  }

  override async send(message: JSONRPCMessage, options?: { relatedRequestId?: RequestId }): Promise<void> {
    await super.send(message, options);
    const id = answeredId(message);
    if (id !== undefined) this.settle(id);
  }

  cancel(requestId: RequestId): void {
    this.onmessage?.({ jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId } });
    this.settle(requestId);
  }

  private settle(id: RequestId): void {
    this.awaited.delete(id);
    if (this.awaited.size === 0) this.closeSSEStream(id);
  }
}

export class StreamableEndpoint {
  private readonly open = new Set<PostTransport>();

  constructor(
    private readonly servedTo: (caller: string) => [Toolkit, CallObserver],
    private readonly keepAliveMs: number,
  ) {}

  async post(exchange: Exchange, body: unknown): Promise<void> {
    const { request, response, caller } = exchange;
    const { messages, errors, cancelsItself } = screen(body);
    const revision = String(request.headers['mcp-protocol-version'] ?? '');
    const isModern = namesRevision(body) || revision >= FIRST_MODERN_REVISION;
    if (errors.length > 0) {
      // An older client reads an error's code only from a 200. A batch is refused whole.
      const isAnswer = !isModern && !Array.isArray(body) && errors[0].error.code === ErrorCode.InvalidParams;
      return sendJson(response, isAnswer ? 200 : 400, errors[0]);
    }
    if (messages.length === 0 && !cancelsItself) return sendJson(response, 400, notAMessage());
    if (isModern) {
      const { postModern } = await import('./modern.js');
      return postModern(exchange, body, this.servedTo(caller), this.keepAliveMs);
    }

    const sender = JSON.stringify([caller, request.socket.remoteAddress, request.headers['user-agent']]);
    for (const id of messages.map(cancelledId)) if (id !== undefined) this.cancel(sender, id);
    const awaited = new Set(requestIds(messages));
    // A POST that holds requests gets a stream, even if nothing is left to put in it.
    if (cancelsItself && awaited.size === 0)
      return void response.writeHead(200, { 'Content-Type': 'text/event-stream' }).end();

    // Capabilities come only with the handshake, so the client is given a session id that reminds us of this one.
    if (messages.some((each) => isInitializeRequest(each) && hasApp(each.params.capabilities)))
      response
        .setHeader('Mcp-Session-Id', appSessionId())
        .appendHeader('Access-Control-Expose-Headers', 'Mcp-Session-Id');

    const server = createServer(...this.servedTo(caller));
    const transport = new PostTransport(sender, awaited, this.keepAliveMs);
    await server.connect(transport);
    if (response.closed) return;
    this.open.add(transport);
    // Closing the server stops its calls. With no session, nobody could fetch their answers later.
    response.once('close', () => {
      this.open.delete(transport);
      void server.close();
    });
    await transport.handleRequest(request, response, messages);
  }

  /** A cancellation comes in a request of its own. Clients that share a token number their calls alike, so it must fit just one. */
  private cancel(sender: string, id: RequestId): void {
    const meant = [...this.open].filter((each) => each.sender === sender && each.awaited.has(id));
    if (meant.length === 1) meant[0].cancel(id);
  }
}
