import { type Readable, Transform, type Writable } from 'node:stream';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { ErrorCode } from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import type { Toolkit } from '../tools/toolkit.js';
import { createServer } from './server.js';

const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
const WITH_LAST_LINE_MS = 100;
const LINE_FEED = 10;
/** Clients write a request's id before or after its params, so it lies this close to one end. */
const ID_REACH = 200;

function idOf(head: Buffer, tail: Buffer): string | number | undefined {
  const id = '"id"\\s*:\\s*(\\d+|"[^"\\\\]*")';
  const match =
    new RegExp(`^\\s*\\{[^{]*?${id}`).exec(head.toString()) ?? new RegExp(`${id}[^}]*\\}\\s*$`).exec(tail.toString());
  return match ? (JSON.parse(match[1]) as string | number) : undefined;
}

/**
 * Passes on whole lines, one at a time, and skips those over the limit. The SDK's own reader would close the connection
 * at a long message, and with it lose every id.
 */
function boundedLines(maxBytes: number, onTooLong: (id: string | number | undefined) => void): Transform {
  let parts: Buffer[] = [];
  let size = 0;
  return new Transform({
    readableObjectMode: true,
    transform(chunk: Buffer, _, done) {
      for (let start = 0; start < chunk.length;) {
        const end = chunk.indexOf(LINE_FEED, start) + 1 || chunk.length;
        parts.push(chunk.subarray(start, end));
        size += end - start;
        start = end;
        if (size > maxBytes) {
          const whole = Buffer.concat(parts);
          parts = [Buffer.from(whole.subarray(0, ID_REACH)), Buffer.from(whole.subarray(ID_REACH).subarray(-ID_REACH))];
        }
        if (chunk[end - 1] !== LINE_FEED) continue;
        if (size > maxBytes) onTooLong(idOf(parts[0], parts[1]));
        else this.push(Buffer.concat(parts));
        [parts, size] = [[], 0];
      }
      done();
    },
  });
}

export async function serveStdio(
  toolkit: Toolkit,
  input: Readable,
  output: Writable,
  maxBytes = MAX_MESSAGE_BYTES,
): Promise<void> {
  const { message } = new ToolError(
    'too_large',
    `the message is over ${maxBytes} bytes`,
    'Save the data to a file, and pass its path.',
  );
  const lines = boundedLines(
    maxBytes,
    (id) => void transport.send({ jsonrpc: '2.0', id, error: { code: ErrorCode.InvalidRequest, message } }),
  );
  const transport: StdioServerTransport = new StdioServerTransport(input.pipe(lines), output, {
    maxBufferSize: maxBytes,
  });
  const server = createServer(toolkit);
  server.onerror = (error) => process.stderr.write(`did-mcp: ${error.message.slice(0, 300)}\n`);
  await server.connect(transport);

  // A client that closes the input has gone, and its calls are stopped. A piped script closes it with its last line, and waits.
  let lastHeard = 0;
  input.on('data', () => (lastHeard = performance.now()));
  input.once('end', () => {
    if (performance.now() - lastHeard > WITH_LAST_LINE_MS) void server.close();
  });
}
