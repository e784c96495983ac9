/** Reading a request, and refusing or answering it. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { formatCount } from '../../common/text.js';
import { MessageTooLarge, readMessage } from '../messages/read.js';

/** How long a client may go on sending a body that has been refused, so that it gets to read why. */
const LINGER_MS = 5000;
const [PARSE_ERROR, INVALID_REQUEST, SERVER_ERROR] = [-32700, -32600, -32000];

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  query: URLSearchParams;
  /** Who sent it. It may be a secret, and is never logged. */
  caller: string;
}

/** The message is in the tools' form, `<code>: <cause>. <what to do>`. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
    readonly rpcCode = SERVER_ERROR,
  ) {
    super(message);
  }
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: unknown,
  headers: Record<string, string> = {},
): void {
  response.writeHead(status, { 'Content-Type': 'application/json', ...headers }).end(JSON.stringify(body));
}

/** Every route refuses with a JSON-RPC error, which any MCP client can show. */
export function refuse(
  request: IncomingMessage,
  response: ServerResponse,
  { status, message, headers, rpcCode }: Refusal,
): void {
  if (response.headersSent) return void response.destroy();
  sendJson(response, status, { jsonrpc: '2.0', error: { code: rpcCode, message }, id: null }, headers);
  if (request.complete) return;
  request.resume();
  setTimeout(() => request.complete || request.destroy(), LINGER_MS).unref();
}

/** The body's pieces as they come. One that is declared too long is refused unread. */
export async function* boundedBody(request: IncomingMessage, maxBytes: number, remedy: string): AsyncGenerator<Buffer> {
  const check = (size: number): void => {
    if (size > maxBytes)
      throw new Refusal(413, `too_large: the body is over the limit of ${formatCount(maxBytes)} bytes. ${remedy}`);
  };
  check(Number(request.headers['content-length'] ?? 0));
  let size = 0;
  for await (const piece of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    check((size += piece.length));
    yield piece;
  }
}

export async function readJson(request: IncomingMessage, maxBytes: number, caller: string): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? ''))
    throw new Refusal(415, 'invalid_argument: the body is not declared as JSON. Send Content-Type: application/json.');
  const pieces = [];
  for await (const piece of boundedBody(request, maxBytes, 'Send data as a file to POST /datasets.'))
    pieces.push(piece);
  try {
    return await readMessage(Buffer.concat(pieces), caller);
  } catch (error) {
    if (error instanceof MessageTooLarge) throw new Refusal(413, error.message, {}, INVALID_REQUEST);
    if (!(error instanceof SyntaxError)) throw error;
    throw new Refusal(400, 'invalid_argument: the body is not JSON. Send one JSON-RPC message.', {}, PARSE_ERROR);
  }
}
