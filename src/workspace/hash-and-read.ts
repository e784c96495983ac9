/** A file's hash says whether it need be read at all. But one that is new will be, so it is read while another core hashes it. */
import { subtle } from 'node:crypto';
import { sha256 } from './ids.js';

/** A smaller file hashes at once. Of a larger one, the copy that the other thread is given costs too much memory. */
const [LEAST_BYTES, MOST_BYTES] = [2 ** 22, 2 ** 28];
const MAX_SEEN = 1000;

/** Only a guess at what is loaded: a wrong one costs time, and nothing else. */
const seen = new Set<string>();

export async function hashAndRead<Content>(
  path: string,
  bytes: Buffer,
  read: () => Promise<Content>,
): Promise<{ hash: string; content: () => Promise<Content> }> {
  const key = `${bytes.length} ${path}`;
  if (bytes.length < LEAST_BYTES || bytes.length > MOST_BYTES || seen.has(key))
    return { hash: sha256(bytes), content: read };
  if (seen.size >= MAX_SEEN) seen.clear();
  seen.add(key);
  const [digest, content] = await Promise.all([subtle.digest('SHA-256', bytes), read()]);
  return { hash: Buffer.from(digest).toString('hex'), content: () => Promise.resolve(content) };
}
