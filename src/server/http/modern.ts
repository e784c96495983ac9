/** Streamable HTTP under revision 2026-07-28, in which closing a request's connection is what cancels it. */
import { pipeline } from 'node:stream/promises';
import { createMcpHandler } from '@modelcontextprotocol/server';
import type { Toolkit } from '../../tools/toolkit.js';
import { createModernServer } from '../modern-server.js';
import type { CallObserver } from '../tool-calls.js';
import type { Exchange } from './exchange.js';

/** The SDK wants a whole URL, and reads nothing from it. */
const ANY_URL = 'http://localhost/mcp';

export async function postModern(
  { request, response }: Exchange,
  body: unknown,
  served: [Toolkit, CallObserver],
  keepAliveMs: number,
): Promise<void> {
  if (response.closed) return;
  const closing = new AbortController();
  response.once('close', () => closing.abort());
  // A tool call streams from its start, so that keep-alives hold a proxy's connection open while it works.
  const responseMode = request.headers['mcp-method'] === 'tools/call' ? 'sse' : 'auto';
  const handler = createMcpHandler(() => createModernServer(...served), {
    legacy: 'reject',
    responseMode,
    keepAliveMs,
  });
  const headers = Object.entries(request.headers).map(([name, value]): [string, string] => [name, String(value)]);
  const asked = new Request(ANY_URL, { method: 'POST', headers, signal: closing.signal });
  const reply = await handler.fetch(asked, { parsedBody: body });
  response.writeHead(reply.status, Object.fromEntries(reply.headers));
  if (!reply.body) return void response.end();
  response.flushHeaders();
  await pipeline(reply.body, response);
}
