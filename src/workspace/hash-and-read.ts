/** A file's hash says whether it need be read at all. But one that is new will be, so it is read while another core hashes it. */
import type { DataFile } from '../data/files.js';
import { onTwoThreads, SharedWork } from '../data/second-thread.js';
import { sha256 } from './ids.js';

/** A smaller file is read before another thread has started. */
const LEAST_BYTES = 2 ** 24;
/** A larger file is hashed first: to read it in vain, when its table is in the store, would cost seconds. */
const MOST_BYTES = 2 ** 28;
const MAX_SEEN = 1000;

/** Only a guess at what is loaded: a wrong one costs time, and nothing else. */
const seen = new Set<string>();

export async function hashAndRead<Content>(
  file: DataFile,
  isText: boolean,
  read: (bytes: Buffer) => Promise<Content>,
): Promise<{ hash: string; content: () => Promise<Content> }> {
  const key = `${file.size} ${file.path}`;
  if (!isText || file.size < LEAST_BYTES || seen.has(key)) {
    const bytes = await file.read();
    return { hash: sha256(bytes), content: () => read(bytes) };
  }
  if (seen.size >= MAX_SEEN) seen.clear();
  seen.add(key);
  if (file.size > MOST_BYTES) {
    const bytes = await file.readShared();
    return { hash: sha256(bytes), content: () => onTwoThreads(() => read(bytes)) };
  }
  return onTwoThreads(async () => {
    const bytes = await file.readShared();
    const hashing = SharedWork.offer<string>('hash', () => ({ input: bytes, nItems: 1 }));
    const content = await read(bytes);
    return { hash: hashing?.take(0) ?? sha256(bytes), content: () => Promise.resolve(content) };
  });
}
