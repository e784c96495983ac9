/** The SSE transport of protocol 2024-11-05. A session lives in one replica, and is its caller's alone. */
import type { ServerResponse } from 'node:http';
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import { ErrorCode } from '@modelcontextprotocol/sdk/types.js';
import { screen } from '../screening.js';
import { type Exchange, Refusal, sendJson } from './exchange.js';

/** A client that leaves this much unread has stopped reading. */
const MAX_UNREAD_BYTES = 32 * 2 ** 20;

export class SseEndpoint {
  private readonly sessions = new Map<
    string,
    { caller: string; transport: SSEServerTransport; stream: ServerResponse }
  >();

  constructor(
    private readonly serverFor: (caller: string) => Server,
    private readonly keepAliveMs: number,
    private readonly messagesPath: string,
  ) {}

  async open({ response: stream, caller }: Exchange): Promise<void> {
    const transport = new SSEServerTransport(this.messagesPath, stream);
    const keepAlive = setInterval(() => stream.writableEnded || stream.write(': keep-alive\n\n'), this.keepAliveMs);
    this.sessions.set(transport.sessionId, { caller, transport, stream });
    stream.setHeader('X-Accel-Buffering', 'no');
    stream.once('close', () => {
      clearInterval(keepAlive);
      this.sessions.delete(transport.sessionId);
    });
    await this.serverFor(caller).connect(transport);
  }

  async post({ response, query, caller }: Exchange, body: unknown): Promise<void> {
    const session = this.sessions.get(query.get('sessionId') ?? '');
    const isStalled = session?.caller === caller && session.stream.writableLength > MAX_UNREAD_BYTES;
    if (isStalled) session.stream.destroy();
    // Another's session is not told from one that does not exist.
    if (session?.caller !== caller || isStalled)
      throw new Refusal(404, 'unknown_session: you have no such session on this replica. Open one with GET /sse.');
    const { messages, errors } = screen(body);
    const invalid = errors.find(({ error }) => error.code === ErrorCode.InvalidRequest);
    if (invalid) return sendJson(response, 400, invalid);
    for (const { id, ...error } of errors) await session.transport.send({ ...error, id: id ?? undefined });
    for (const message of messages) await session.transport.handleMessage(message);
    response.writeHead(202).end();
  }

  async close(): Promise<void> {
    await Promise.all([...this.sessions.values()].map(({ transport }) => transport.close()));
  }
}
