/** A JSON-RPC message or batch without its tool calls' large arguments: all that the main thread needs of it. */
import { isWithin } from '../../common/json-size.js';
import { areSmall, parseBytes } from '../../tools/unread-arguments.js';

export const MAX_OUTLINE = { values: 5000, characters: 2 ** 18 };
const MAX_ID_LENGTH = 1000;

export interface Message {
  id?: unknown;
  method?: unknown;
  params?: { arguments?: unknown } | null;
}

export type Outline =
  /** `emptied` has the places of the calls whose arguments were taken out. */
  { json: string; emptied: number[] } | { fault: 'syntax' } | { fault: 'size'; id?: string | number };

function idOf(body: unknown): string | number | undefined {
  const id = (body as Message | null)?.id;
  return typeof id === 'number' || (typeof id === 'string' && id.length <= MAX_ID_LENGTH) ? id : undefined;
}

export function outlineOf(bytes: Uint8Array): Outline {
  let body;
  try {
    body = parseBytes(bytes);
  } catch {
    return { fault: 'syntax' };
  }
  const emptied: number[] = [];
  for (const [index, message] of ([body].flat() as (Message | null)[]).entries()) {
    if (message?.method !== 'tools/call' || !message.params) continue;
    const args = message.params.arguments;
    // Arguments that are no object stay, for the protocol's own refusal.
    if (typeof args !== 'object' || Array.isArray(args) || areSmall(args)) continue;
    message.params.arguments = {};
    emptied.push(index);
  }
  try {
    if (isWithin(body, MAX_OUTLINE)) return { json: JSON.stringify(body), emptied };
  } catch {
    // It is nested too deeply to be written.
  }
  return { fault: 'size', id: idOf(body) };
}
