/**
 * What databases answered in this thread's earlier calls, so that a report or a second fit does not sum again what the
 * first fit did. An answer is found only under the checksum of the table that gave it.
 */
import type { Value } from '../data/warehouse/remote-table.js';
import { sha256 } from './ids.js';

/** Of JSON, in all. A longer answer is not kept. */
const MAX_CHARACTERS = 4 * 2 ** 20;
/** What even the shortest answer is taken to cost, so that their number is bounded too. */
const OVERHEAD_CHARACTERS = 200;

interface Answer {
  readonly rows: readonly Value[][];
  readonly size: number;
}

/** The one that was used least recently comes first. */
const answers = new Map<string, Answer>();
let totalSize = 0;

const keyOf = (state: string, sql: string): string => sha256(`${state}\n${sql}`);

/** `state` stands for a table, its columns and all that it holds. */
export function earlierAnswer(state: string, sql: string): Value[][] | undefined {
  const key = keyOf(state, sql);
  const answer = answers.get(key);
  if (!answer) return undefined;
  answers.delete(key);
  answers.set(key, answer);
  return answer.rows.map((row) => [...row]);
}

/** The table must have been found in this state both before and after it answered. */
export function keepAnswer(state: string, sql: string, rows: readonly Value[][]): void {
  const key = keyOf(state, sql);
  const size = rows.reduce((total, row) => total + JSON.stringify(row).length, OVERHEAD_CHARACTERS);
  if (size > MAX_CHARACTERS || answers.has(key)) return;
  answers.set(key, { rows, size });
  totalSize += size;
  for (const [oldestKey, oldest] of answers) {
    if (totalSize <= MAX_CHARACTERS) break;
    answers.delete(oldestKey);
    totalSize -= oldest.size;
  }
}
