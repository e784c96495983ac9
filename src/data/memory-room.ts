/** Refuses at once a file that the server's memory could not hold. Reading JSON in particular cannot be stopped half-way. */
import { resourceLimits } from 'node:worker_threads';
import { ToolError } from '../common/errors.js';
import { formatCount } from '../common/text.js';
import { STREAM_REMEDY } from './limits.js';

const MIB = 2 ** 20;
/** A worker's heap may have this share of the process's limit. */
export const HEAP_SHARE = 1 / 2;
/** A server with one worker, before it has read anything. */
const IDLE_BYTES = 140 * MIB;

/** Without workers there is no limit. */
function roomBytes(): number {
  const limit = ((resourceLimits.maxOldGenerationSizeMb ?? Infinity) * MIB) / HEAP_SHARE;
  return Math.max(limit - IDLE_BYTES, limit / 4);
}

export function checkRoom(neededBytes: number, what: string): void {
  const room = roomBytes();
  if (neededBytes <= room) return;
  const [needed, has] = [Math.ceil(neededBytes / MIB), Math.floor(room / MIB)].map(formatCount);
  throw new ToolError(
    'too_large',
    `reading ${what} would take ${needed} MB of memory or more, and the server's limit (--memory-mb) leaves ${has}`,
    STREAM_REMEDY,
  );
}
