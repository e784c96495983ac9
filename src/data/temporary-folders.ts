/** Private folders for users' data in passing. A name says whose it is, so that what a killed process left can be removed. */
import { createHash } from 'node:crypto';
import { mkdtempSync, readlinkSync } from 'node:fs';
import { lstat, readdir, rm, utimes } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

/** The first release's names have no owner. */
const NAME = /^did-mcp-(?:upload|spill)-(?:([0-9a-f]{12})-(\d+)-)?[A-Za-z0-9]{6}$/;
const TOUCH_EVERY_MS = 20_000;
/** An owner that cannot be asked after is taken for dead when it has not touched its folder for this long. */
const UNTOUCHED_MS = 300_000;
/** For a folder that names no owner, or whose owner's process id may since have gone to another. */
const FORGOTTEN_MS = 86_400_000;

/** Processes with the same tag see the same process ids. Containers may share a temporary folder, and a host name too. */
function machineTag(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has namespaces.
  }
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 12);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** The caller removes it. Until then it is touched now and then, as a sign of life. */
export function makeTemporaryFolder(purpose: 'upload' | 'spill'): string {
  const path = mkdtempSync(join(tmpdir(), `did-mcp-${purpose}-${machineTag()}-${process.pid}-`));
  const touch = (): void => void utimes(path, new Date(), new Date()).catch(() => clearInterval(timer));
  const timer = setInterval(touch, TOUCH_EVERY_MS).unref();
  return path;
}

function isAbandoned(tag: string | undefined, pid: number, idleMs: number): boolean {
  if (tag === undefined) return idleMs > FORGOTTEN_MS;
  if (tag !== machineTag()) return idleMs > UNTOUCHED_MS;
  // A restarted container's process gets the id that the killed one had.
  if (pid === process.pid) return idleMs > 1000 * process.uptime();
  return !isRunning(pid) || idleMs > FORGOTTEN_MS;
}

/** Removes the folders of processes that have died. It never fails. */
export async function sweepTemporaryFolders(parent = tmpdir()): Promise<void> {
  for (const name of await readdir(parent).catch(() => [])) {
    const match = NAME.exec(name);
    if (!match) continue;
    const path = join(parent, name);
    const stats = await lstat(path).catch(() => undefined);
    if (stats?.isDirectory() && isAbandoned(match[1], Number(match[2]), Date.now() - stats.mtimeMs))
      await rm(path, { recursive: true, force: true }).catch(() => undefined);
  }
}
