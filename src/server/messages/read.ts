/** From a message's bytes to what the SDK is given, at a cost to the main thread that the sender cannot raise. */
import { ToolError } from '../../common/errors.js';
import { formatCount } from '../../common/text.js';
import { packageFile } from '../../data/package-files.js';
import { unreadArguments } from '../../tools/unread-arguments.js';
import { answerOf } from '../../workspace/pool/pool.js';
import { Threads } from '../../workspace/pool/threads.js';
import { Turns } from '../../workspace/pool/turns.js';
import { LOCAL_CALLER } from '../../workspace/store/folder.js';
import { MAX_OUTLINE, type Outline, outlineOf } from './outline.js';

/** A message up to this long is parsed sooner than another thread could be asked to. */
const SHORT_BYTES = 2 ** 15;
/** A caller gets one at a time, so another's message need not wait. */
const N_THREADS = 2;

const threads = new Threads(packageFile('dist/server/messages/worker.js'), N_THREADS, { execArgv: [] });
const turns = new Turns(N_THREADS, 1);

export class MessageTooLarge extends ToolError {
  /** `id` is the request's, if it has one. */
  constructor(readonly id?: string | number) {
    super(
      'too_large',
      `apart from a tool's arguments, a message may hold ${formatCount(MAX_OUTLINE.values)} values and ${formatCount(MAX_OUTLINE.characters)} characters, and this one is larger or too deeply nested`,
      'Send a shorter message, or fewer in a batch.',
    );
  }
}

function outlineOnThread(bytes: Uint8Array, caller: string): Promise<Outline> {
  const { signal } = new AbortController();
  return turns.take(caller, signal, async () => {
    const worker = threads.take();
    worker.postMessage(bytes);
    const outline = await answerOf<Outline>(worker, signal);
    threads.giveBack(worker);
    return outline;
  });
}

function inSharedMemory(bytes: Uint8Array): Uint8Array {
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  return shared;
}

/** A message or a batch, in which large arguments are left unread. It throws a `SyntaxError`, or `MessageTooLarge`. */
export async function readMessage(given: Uint8Array, caller = LOCAL_CALLER): Promise<unknown> {
  const isShort = given.length <= SHORT_BYTES;
  const bytes = isShort ? new Uint8Array(given) : inSharedMemory(given);
  const outline = isShort ? outlineOf(bytes) : await outlineOnThread(bytes, caller);
  if ('fault' in outline)
    throw outline.fault === 'size' ? new MessageTooLarge(outline.id) : new SyntaxError('the message is not JSON');
  const body: unknown = JSON.parse(outline.json);
  const calls = [body].flat() as { params: { arguments: unknown } }[];
  for (const index of outline.emptied) calls[index].params.arguments = unreadArguments(bytes, index);
  return body;
}
