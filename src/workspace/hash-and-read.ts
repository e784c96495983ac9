/** A file's hash says whether it need be read at all. But one that is new will be, so it is read while another core hashes it. */
import { ToolError } from '../common/errors.js';
import type { DataFile } from '../data/files.js';
import type { ReadOptions } from '../data/read-options.js';
import { readBytes } from '../data/read.js';
import { onTwoThreads, SharedWork } from '../data/second-thread.js';
import type { Table } from '../data/table.js';
import { hashNumberFile, readNumberFile, surveyNumberFile } from '../data/text/number-file.js';
import { sha256 } from './ids.js';

/** A smaller file is read before another thread has started. */
const LEAST_BYTES = 2 ** 24;
/** A larger file is hashed first: to read it in vain, when its table is in the store, would cost seconds. */
const MOST_BYTES = 2 ** 28;
const MAX_SEEN = 1000;

/** Only a guess at what is loaded: a wrong one costs time, and nothing else. */
const seen = new Set<string>();

interface Hashed {
  hash: string;
  content: () => Promise<Table>;
}

async function readUnchanged(file: DataFile, hash: string): Promise<Table> {
  const bytes = await file.readShared();
  if (sha256(bytes) === hash) return readBytes(bytes, file.name);
  throw new ToolError('unreadable_file', 'the file changed while it was read', 'Load it again once it is complete.');
}

/** Without holding the file. Undefined unless it has only numbers, and stays as it is. */
async function hashAndReadNumbers(file: DataFile): Promise<Hashed | undefined> {
  const survey = await surveyNumberFile(file);
  if (!survey) return undefined;
  const isHashedFirst = file.size > MOST_BYTES;
  let table: Table | undefined;
  const readNow = async (): Promise<void> => void (table = await readNumberFile(survey));
  const hash = await hashNumberFile(survey, isHashedFirst ? undefined : readNow);
  if (!hash || !(table || isHashedFirst)) return undefined;
  const readLater = async (): Promise<Table> => (await readNumberFile(survey)) ?? readUnchanged(file, hash);
  return { hash, content: async () => table ?? onTwoThreads(readLater) };
}

export async function hashAndRead(file: DataFile, isText: boolean, options: ReadOptions): Promise<Hashed> {
  const read = (bytes: Buffer): Promise<Table> => readBytes(bytes, file.name, options);
  const key = `${file.size} ${file.path}`;
  if (!isText || file.size < LEAST_BYTES || seen.has(key)) {
    const bytes = await file.read();
    return { hash: sha256(bytes), content: () => read(bytes) };
  }
  if (seen.size >= MAX_SEEN) seen.clear();
  seen.add(key);
  const hasOptions = Object.values(options).some((option) => option !== undefined);
  const numbers = hasOptions ? undefined : await onTwoThreads(() => hashAndReadNumbers(file));
  if (numbers) return numbers;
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
