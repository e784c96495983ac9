/**
 * A limit on one caller's folder. It keeps no count and takes no lock: a writer leaves a claim for its bytes, and then
 * adds up the folder and all claims. Of two writers at once, on any replicas, at least one sees the other.
 */
import { randomInt, randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { mkdir, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ToolError } from '../../common/errors.js';
import { formatCount } from '../../common/text.js';
import type { Entry } from '../storage.js';
import { fileSizeOf, isAbsence, TEMPORARY_PREFIX, writeEntry } from './entry-file.js';

/** The bytes follow it. As a temporary file, a claim that a crash left is swept by every release. */
const CLAIM_PREFIX = `${TEMPORARY_PREFIX}claim-`;
/** No write takes this long, so the writer of an older claim has died. */
const CLAIM_LIFE_MS = 600_000;
/** Writers that are in each other's way step back for a random time, which doubles with each attempt. */
const [MAX_ATTEMPTS, FIRST_PAUSE_MS] = [8, 20];

const total = (sizes: number[]): number => sizes.reduce((sum, size) => sum + size, 0);

function ignoreAbsence(error: unknown): undefined {
  if (!isAbsence(error)) throw error;
  return undefined;
}

const statIfThere = (path: string): Promise<Stats | undefined> => stat(path).catch(ignoreAbsence);

async function storedBytes(path: string): Promise<number> {
  const stats = await statIfThere(path);
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  const names = (await readdir(path).catch(ignoreAbsence)) ?? [];
  const kept = names.filter((name) => !name.startsWith(TEMPORARY_PREFIX));
  return total(await Promise.all(kept.map((name) => storedBytes(join(path, name)))));
}

async function claimedBytes(folder: string): Promise<number> {
  const bytesOf = async (name: string): Promise<number> => {
    const stats = await statIfThere(join(folder, name));
    return stats && Date.now() - stats.mtimeMs < CLAIM_LIFE_MS ? parseInt(name.slice(CLAIM_PREFIX.length), 10) : 0;
  };
  const claims = (await readdir(folder)).filter((name) => name.startsWith(CLAIM_PREFIX));
  return total(await Promise.all(claims.map(bytesOf)));
}

function overQuota(needed: number, stored: number, maxBytes: number): ToolError {
  const cause = `this needs ${formatCount(needed)} more bytes in the store, where you hold ${formatCount(stored)} of your quota of ${formatCount(maxBytes)}`;
  if (stored + needed <= maxBytes)
    return new ToolError(
      'store_failed',
      `${cause}, and other calls of yours have claimed the rest`,
      'Call again when they have ended. The claim of a call that was stopped lapses within 10 minutes.',
    );
  return new ToolError(
    'store_failed',
    `${cause}, so it was not kept`,
    'Earlier ids still work. Keep fewer rows or columns with sql, or ask the operator to raise --store-quota-mb or to free space with --retention-days.',
  );
}

/** Writes an entry in a caller's folder, unless that would take the folder past `maxBytes`. It never removes one. */
export async function writeWithinQuota(path: string, entry: Entry, maxBytes: number): Promise<void> {
  if (maxBytes === Infinity) return writeEntry(path, entry);
  const folder = dirname(path);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  for (let attempt = 1; ; attempt++) {
    const needed = fileSizeOf(entry) - (await storedBytes(path));
    if (needed <= 0) return writeEntry(path, entry);
    const claim = join(folder, `${CLAIM_PREFIX}${needed}-${randomUUID()}`);
    try {
      await writeFile(claim, '', { mode: 0o600 });
      // Claims are read first: one that has gone by then has its entry in place.
      const claimed = await claimedBytes(folder);
      const stored = await storedBytes(folder);
      if (stored + claimed <= maxBytes) return await writeEntry(path, entry);
      // Another call may have stored this very entry meanwhile.
      if ((await storedBytes(path)) >= fileSizeOf(entry)) return await writeEntry(path, entry);
      if (stored + needed > maxBytes || attempt === MAX_ATTEMPTS) throw overQuota(needed, stored, maxBytes);
    } finally {
      await rm(claim, { force: true });
    }
    await sleep(randomInt(FIRST_PAUSE_MS * 2 ** attempt));
  }
}
