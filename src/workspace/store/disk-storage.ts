/** A caller's folder of the store, with memory as its cache. Notes are read from disk each time, since other replicas add to them. */
import { readdir, rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { isWellFormed } from '../ids.js';
import type { Entry, Notes, EntryStorage } from '../storage.js';
import { FORMAT_VERSION, isAbsence, readEntry, TEMPORARY_PREFIX, writeEntry } from './entry-file.js';
import { writeWithinQuota } from './quota.js';

export const NOTES_SUFFIX = '.notes';

/** A path is the operator's business, and is not told to the caller. */
export function storeFailure(error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code ?? '')
    ? new ToolError(
        'store_failed',
        `the disk is full (${code}), so nothing new was kept`,
        'Earlier ids still work. The operator must free space, or shorten --retention-days.',
      )
    : new ToolError(
        'store_failed',
        `the disk cannot be read or written (${code})`,
        "The operator must check the store's folder and its permissions.",
      );
}

function explained<Args extends unknown[], Value>(
  work: (...args: Args) => Promise<Value>,
): (...args: Args) => Promise<Value> {
  return (...args) =>
    work(...args).catch((error: unknown) => {
      throw storeFailure(error);
    });
}

async function read(path: string, id: string): Promise<Entry | 'absent' | 'damaged'> {
  const reading = await readEntry(path);
  if ('entry' in reading) return reading.entry;
  if (reading.fault !== 'newer') return reading.fault;
  throw new ToolError(
    'store_failed',
    `${quote(id)} is stored in format ${reading.version}, and this release reads up to ${FORMAT_VERSION}`,
    'Upgrade did-mcp.',
  );
}

/** Retention counts from the last use. False if the file is gone. */
function markUsed(path: string): Promise<boolean> {
  const now = new Date();
  // A store that cannot be written can still be read.
  return utimes(path, now, now).then(
    () => true,
    (error) => !isAbsence(error),
  );
}

/** Notes count towards the quota, but are never refused: what is stored can still be checked and reported. */
export function diskStorage(folder: string, cache: EntryStorage, quotaBytes = Infinity): EntryStorage {
  const notesFolder = (id: string): string => join(folder, id + NOTES_SUFFIX);

  async function get(id: string): Promise<Entry | undefined> {
    // Nothing else may become a path.
    if (!isWellFormed(id)) return undefined;
    const path = join(folder, id);
    const [cached, isStored] = await Promise.all([cache.get(id), markUsed(path)]);
    if (cached && !isStored) await writeWithinQuota(path, cached, quotaBytes);
    if (cached) return cached;
    const entry = await read(path, id);
    if (entry === 'absent') return undefined;
    if (entry === 'damaged')
      throw new ToolError(
        'store_damaged',
        `the stored copy of ${quote(id)} is damaged`,
        'Repeat the call that made it, which stores it anew under the same id.',
      );
    await cache.put(id, entry, '');
    return entry;
  }

  async function notes(id: string): Promise<Notes> {
    const names = await readdir(notesFolder(id)).catch((error: unknown) => {
      if (isAbsence(error)) return [];
      throw error;
    });
    const found: Notes = {};
    const readNote = async (key: string): Promise<void> => {
      const note = await read(join(notesFolder(id), key), id);
      if (typeof note !== 'string') found[key] = new TextDecoder().decode(note[0]);
      if (note !== 'damaged') return;
      await rm(join(notesFolder(id), key), { force: true });
      throw new ToolError(
        'store_damaged',
        `the record ${quote(key)} of ${quote(id)} was damaged, and has been removed`,
        'Repeat this call. If the record was of a check, run that again.',
      );
    };
    await Promise.all(
      names.filter((name) => !name.startsWith(TEMPORARY_PREFIX) && /^[\w-]+$/.test(name)).map(readNote),
    );
    return found;
  }

  return {
    get: explained(get),
    notes: explained(notes),
    put: explained(async (id, entry, remedy) => {
      await writeWithinQuota(join(folder, id), entry, quotaBytes);
      await cache.put(id, entry, remedy);
    }),
    annotate: explained(async (id, changes) => {
      const change = ([key, note]: [string, string | null]): Promise<void> =>
        note === null
          ? rm(join(notesFolder(id), key), { force: true })
          : writeEntry(join(notesFolder(id), key), [Buffer.from(note)]);
      await Promise.all(Object.entries(changes).map(change));
    }),
    absence: () =>
      Promise.resolve({ cause: 'is not in your store: it was never made there, or its retention has passed' }),
  };
}
