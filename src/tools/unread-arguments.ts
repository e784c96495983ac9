/** Large arguments stay the bytes of their message until a worker needs them, so the main thread never builds or copies them. */
import { isWithin } from '../common/json-size.js';

/** The main thread checks and answers this much in about a millisecond. */
const SMALL = { values: 200, characters: 8192 };

/** JSON cannot hold bytes, so no caller can send one of these. */
interface UnreadArguments {
  message: Uint8Array;
  /** The call's place in a batch, and otherwise 0. */
  index: number;
}

export function areSmall(args: unknown): boolean {
  return isWithin(args, SMALL);
}

export function unreadArguments(message: Uint8Array, index: number): UnreadArguments {
  return { message, index };
}

export function parseBytes({ buffer, byteOffset, length }: Uint8Array): unknown {
  return JSON.parse(Buffer.from(buffer, byteOffset, length).toString());
}

/** Arguments that are already read come back as they are. */
export function readArguments(args: unknown): unknown {
  const { message, index = 0 } = (args ?? {}) as Partial<UnreadArguments>;
  if (!(message instanceof Uint8Array)) return args;
  const calls = [parseBytes(message)].flat() as { params: { arguments: unknown } }[];
  return calls[index].params.arguments;
}
