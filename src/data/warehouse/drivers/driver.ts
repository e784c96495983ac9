/** What each engine's driver does. Drivers run only in a source's own process, and throw their faults as `ToolError`s. */
import type { SqlColumn } from '../line/protocol.js';
import type { Value } from '../remote-table.js';
import type { Source } from '../sources.js';

export interface Driver {
  rows(sql: string): Promise<Value[][]>;
  batches(sql: string): AsyncGenerator<Value[][], void>;
  columns(relation: string): Promise<SqlColumn[]>;
  /** It ends any running query at the source. */
  close(): Promise<void>;
  /** After `close`, when no query was running and the process is to serve another call. */
  free?(): void;
}

export type Connect = (source: Source, maxSeconds: number) => Promise<Driver>;

export async function allRows(batches: AsyncIterable<Value[][]>): Promise<Value[][]> {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all.flat();
}

/** An integer or a decimal: a number if it is whole and a double holds it, and otherwise its text. */
export function exactValue(text: string): number | string {
  const number = Number(text);
  return Number.isSafeInteger(number) && /^-?\d+(\.0*)?$/.test(text) ? number : text;
}

/** The server's own limit is a little longer than the caller's, and matters only if a cancellation never arrives. */
export function serverSeconds(maxSeconds: number): number {
  const mostSeconds = Math.floor(2 ** 31 / 1000);
  return Math.min(Math.ceil(maxSeconds) + 1, mostSeconds);
}

/** A request to cancel does nothing if it overtakes its query, so it is repeated this often until the query ends. */
export const CANCEL_AGAIN_MS = 100;
