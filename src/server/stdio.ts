/** The stdio transport: a message or a batch on each line. */
import type { Readable, Writable } from 'node:stream';
import { ErrorCode } from '@modelcontextprotocol/sdk/types.js';
import { ToolError } from '../common/errors.js';
import type { Toolkit } from '../tools/toolkit.js';
import { Connection } from './connection.js';
import { boundedLines } from './lines.js';
import { MessageTooLarge, readMessage } from './messages/read.js';
import { type ErrorResponse, errorResponse } from './screening.js';

const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
const WITH_LAST_LINE_MS = 100;
/** The space, and the control characters below it, such as a line's end. */
const LAST_BLANK_BYTE = 32;

/** A clock that stands still while this thread works, when it could not have noticed the input's end. */
function idleMs(): number {
  return performance.eventLoopUtilization().idle;
}

function printError({ message }: Error): void {
  process.stderr.write(`did-mcp: ${message.slice(0, 300)}\n`);
}

function answerToUnread(error: unknown): ErrorResponse {
  if (error instanceof MessageTooLarge) return errorResponse(error.id, ErrorCode.InvalidRequest, error.message);
  if (error instanceof SyntaxError)
    return errorResponse(
      undefined,
      ErrorCode.ParseError,
      'invalid_argument: the line is not JSON. Send one JSON-RPC message on each line.',
    );
  printError(error as Error);
  return errorResponse(undefined, ErrorCode.InternalError, 'internal_error: the line could not be handled. Try again.');
}

export async function serveStdio(
  toolkit: Toolkit,
  input: Readable,
  output: Writable,
  maxBytes = MAX_MESSAGE_BYTES,
): Promise<void> {
  const write = (outgoing: unknown): void => void output.write(`${JSON.stringify(outgoing)}\n`);
  const connection = new Connection(toolkit, write, printError);
  await connection.open();

  const { message } = new ToolError(
    'too_large',
    `the message is over ${maxBytes} bytes`,
    'Save the data to a file, and pass its path.',
  );
  const lines = input.pipe(boundedLines(maxBytes, (id) => write(errorResponse(id, ErrorCode.InvalidRequest, message))));

  const serve = async (line: Buffer): Promise<void> => {
    if (line.every((byte) => byte <= LAST_BLANK_BYTE)) return;
    try {
      await connection.receive(await readMessage(line));
    } catch (error) {
      write(answerToUnread(error));
    }
  };
  let served = Promise.resolve();
  lines.on('data', (line: Buffer) => {
    served = served.then(() => serve(line));
  });

  // A client that closes the input has gone, and its calls are stopped. A piped script closes it with its last line, and waits.
  let lastHeard = 0;
  input.on('data', () => (lastHeard = idleMs()));
  input.once('end', () => {
    if (idleMs() - lastHeard > WITH_LAST_LINE_MS) void served.then(() => connection.close());
  });
}
