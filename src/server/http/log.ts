/** One JSON object a line. Only names and numbers of the server's own go in: no token, argument, URL or message. */
import { sha256 } from '../../workspace/ids.js';

export type Log = (event: string, fields?: Record<string, unknown>) => void;

export function logTo(write: (line: string) => void): Log {
  return (event, fields) => write(`${JSON.stringify({ time: new Date().toISOString(), event, ...fields })}\n`);
}

/** Enough to tell callers apart. */
export function callerTag(caller: string): string {
  return sha256(`log ${caller}`).slice(0, 8);
}

/** Where a fault arose. Its message may hold data, on any number of lines. */
export function framesOf(error: unknown): string[] | undefined {
  if (!(error instanceof Error)) return undefined;
  const { stack = '', message } = error;
  return stack.slice(stack.indexOf(message) + message.length).match(/(?<=^ {4}at ).+/gm) ?? [];
}
