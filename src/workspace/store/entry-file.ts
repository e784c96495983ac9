/** One entry in one file, whole or not there at all. docs/store.md has the format. */
import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Entry } from '../storage.js';

export const FORMAT_VERSION = 1;
export const TEMPORARY_PREFIX = '.writing-';

const MAGIC = 'did-mcp\n';
const [VERSION_AT, CHECKSUM_AT, COUNT_AT, LENGTHS_AT] = [8, 12, 16, 20];
const MAX_TRANSFER = 2 ** 30;

export type Reading = { entry: Entry } | { fault: 'absent' | 'damaged' } | { fault: 'newer'; version: number };

function* slices(parts: Entry): Generator<Uint8Array> {
  for (const part of parts)
    for (let at = 0; at < part.length; at += MAX_TRANSFER) yield part.subarray(at, at + MAX_TRANSFER);
}

const checksum = (parts: Entry): number => [...slices(parts)].reduce((sum, slice) => crc32(slice, sum), 0);

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and some file systems cannot sync one.
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}

export function fileSizeOf(entry: Entry): number {
  return entry.reduce((size, { length }) => size + 8 + length, LENGTHS_AT);
}

/** When it returns, the entry outlives a crash. Until the rename, no reader sees any of it. */
export async function writeEntry(path: string, entry: Entry): Promise<void> {
  const head = Buffer.alloc(LENGTHS_AT + 8 * entry.length);
  head.write(MAGIC);
  head.writeUInt32LE(FORMAT_VERSION, VERSION_AT);
  head.writeUInt32LE(entry.length, COUNT_AT);
  entry.forEach(({ length }, index) => head.writeBigUInt64LE(BigInt(length), LENGTHS_AT + 8 * index));
  head.writeUInt32LE(checksum([head.subarray(COUNT_AT), ...entry]), CHECKSUM_AT);

  const folder = dirname(path);
  if (await mkdir(folder, { recursive: true, mode: 0o700 })) await syncFolder(dirname(folder));
  const temporary = join(folder, TEMPORARY_PREFIX + randomUUID());
  try {
    const file = await open(temporary, 'wx', 0o600);
    try {
      for (const slice of slices([head, ...entry])) await file.writeFile(slice);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  await syncFolder(folder);
}

/** False if the file ends first. */
async function fill(file: FileHandle, bytes: Uint8Array): Promise<boolean> {
  for (let at = 0; at < bytes.length;) {
    const { bytesRead } = await file.read(bytes, at, Math.min(MAX_TRANSFER, bytes.length - at));
    if (bytesRead === 0) return false;
    at += bytesRead;
  }
  return true;
}

async function readParts(file: FileHandle): Promise<Reading> {
  const damaged = { fault: 'damaged' } as const;
  const [{ size }, head] = [await file.stat(), Buffer.alloc(LENGTHS_AT)];
  if (!(await fill(file, head)) || head.toString('latin1', 0, VERSION_AT) !== MAGIC) return damaged;
  const [version, count] = [head.readUInt32LE(VERSION_AT), head.readUInt32LE(COUNT_AT)];
  if (version > FORMAT_VERSION) return { fault: 'newer', version };
  if (version === 0 || 8 * count > size) return damaged;
  const table = Buffer.alloc(8 * count);
  if (!(await fill(file, table))) return damaged;
  const lengths = Array.from({ length: count }, (_, index) => Number(table.readBigUInt64LE(8 * index)));
  if (lengths.reduce((total, length) => total + length, LENGTHS_AT + table.length) !== size) return damaged;
  // What follows the JSON is a table's arrays.
  const entry = lengths.map((length, index) =>
    index ? new Uint8Array(new SharedArrayBuffer(length)) : new Uint8Array(length),
  );
  for (const part of entry) if (!(await fill(file, part))) return damaged;
  return checksum([head.subarray(COUNT_AT), table, ...entry]) === head.readUInt32LE(CHECKSUM_AT) ? { entry } : damaged;
}

export const isAbsence = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT';

export async function readEntry(path: string): Promise<Reading> {
  let file;
  try {
    file = await open(path);
    return await readParts(file);
  } catch (error) {
    if (isAbsence(error)) return { fault: 'absent' };
    throw error;
  } finally {
    await file?.close();
  }
}
