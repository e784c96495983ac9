/** From what a caller names to a file that the server may read. */
import { createHash } from 'node:crypto';
import { createReadStream, realpathSync, statSync } from 'node:fs';
import { type FileHandle, open, readdir, readFile, realpath, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ToolError } from '../common/errors.js';
import { nearestNames } from '../common/nearest.js';
import { quote, quoteSome } from '../common/text.js';
import { checkLimit } from './limits.js';
import { checkRoom } from './memory-room.js';

const shown = (path: string): string => quote(path, 300);

/** A regular file, by its path with every link resolved. */
export class DataFile {
  constructor(
    readonly path: string,
    /** As the caller named it, which a link may change. */
    readonly name: string,
    readonly size: number,
  ) {}

  async read(): Promise<Buffer> {
    this.checkFitsWhole();
    return readFile(this.path).catch((error: unknown) => this.fail(error));
  }

  /** Into memory that other threads can read. Two halves are read at once, since most of the time goes on new pages. */
  async readShared(): Promise<Buffer> {
    this.checkFitsWhole();
    const bytes = Buffer.from(new SharedArrayBuffer(this.size));
    const handle = await this.open();
    const fill = async (start: number, end: number): Promise<boolean> =>
      (await handle.read(bytes, start, end - start, start)).bytesRead === end - start;
    try {
      const middle = Math.floor(this.size / 2);
      const areFull = await Promise.all([fill(0, middle), fill(middle, this.size)]);
      if (areFull.every(Boolean) && (await handle.stat()).size === this.size) return bytes;
    } catch (error) {
      this.fail(error);
    } finally {
      await handle.close();
    }
    // Its size has changed, or its file system gives less than is asked for.
    return this.read();
  }

  /** The caller closes it. */
  open(): Promise<FileHandle> {
    return open(this.path).catch((error: unknown) => this.fail(error));
  }

  async readStart(nBytes: number): Promise<Buffer> {
    const handle = await this.open();
    try {
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(Math.min(nBytes, this.size)));
      return buffer.subarray(0, bytesRead);
    } finally {
      await handle.close();
    }
  }

  /** Without holding the file in memory. */
  async sha256(): Promise<string> {
    const hash = createHash('sha256');
    for await (const piece of createReadStream(this.path, { highWaterMark: 2 ** 22 })) hash.update(piece as Buffer);
    return hash.digest('hex');
  }

  private checkFitsWhole(): void {
    checkLimit('fileBytes', this.size);
    checkRoom(this.size, 'this file');
  }

  private fail(error: unknown): never {
    throw unreadable(this.path, error);
  }
}

function unreadable(path: string, error: unknown): ToolError {
  return new ToolError(
    'unreadable_file',
    `${shown(path)} cannot be read (${(error as NodeJS.ErrnoException).code})`,
    'Check the path and its permissions.',
  );
}

/** Takes `~`, file:// URLs, and the quotes that "Copy as path" adds. */
function expand(location: string): string {
  const path = location.trim().replace(/^"(.*)"$/, '$1');
  if (/^~($|[/\\])/.test(path)) return homedir() + path.slice(1);
  if (!/^(file:|[a-z][a-z0-9+]+:\/\/)/i.test(path)) return path;
  try {
    return fileURLToPath(path);
  } catch {
    throw new ToolError(
      'invalid_argument',
      `${shown(path)} is not a file on this machine, and the server fetches no URL`,
      'Download it, and give its path.',
    );
  }
}

/** The path with links resolved as far as it exists. */
async function resolveLinks(path: string): Promise<string> {
  return realpath(path).catch(async () =>
    dirname(path) === path ? path : join(await resolveLinks(dirname(path)), basename(path)),
  );
}

export class FileAccess {
  readonly folders?: readonly string[];

  /** With `dataDirs`, only files within those folders are read; else any that the process can. */
  constructor(dataDirs?: readonly string[]) {
    this.folders = dataDirs?.map((folder) => {
      const path = resolve(expand(folder));
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return realpathSync.native(path);
      throw new ToolError(
        'invalid_argument',
        `the data folder ${shown(path)} is not a folder`,
        'Give one that exists.',
      );
    });
  }

  /** A relative path starts from the first data folder that has it, or without those from the working folder. */
  async locate(location: string): Promise<DataFile> {
    const named = expand(location);
    const starts = isAbsolute(named) || !this.folders ? ['.'] : [...this.folders, '.'];
    const paths = await Promise.all(starts.map((start) => resolveLinks(resolve(start, named))));
    // Whether a path outside exists is not told either.
    const allowed = paths.filter((path) => this.allows(path));
    if (allowed.length === 0) {
      const remedy = this.folders?.length
        ? `Use a file within ${this.folders.map(shown).join(' or ')}.`
        : 'Pass the data inline to load_data, or upload it to POST /datasets.';
      throw new ToolError('access_denied', `${shown(location)} leads outside the data folders (--data-dir)`, remedy);
    }
    for (const path of allowed) {
      const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw unreadable(path, error);
      });
      if (stats?.isFile()) return new DataFile(path, basename(named), stats.size);
      // A device or a pipe could block the server, or be its own stdin.
      if (stats)
        throw new ToolError(
          'unreadable_file',
          `${shown(path)} is a folder or a device, not a file`,
          'Give the path of a data file.',
        );
    }
    throw await this.notFound(allowed[0]);
  }

  private allows(path: string): boolean {
    const isWithin = (folder: string): boolean => {
      const route = relative(folder, path);
      return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
    };
    return this.folders?.some(isWithin) ?? true;
  }

  private async notFound(path: string): Promise<ToolError> {
    const neighbours = this.allows(dirname(path)) ? await readdir(dirname(path)).catch(() => []) : [];
    const nearest = neighbours.length
      ? `The nearest names in that folder are ${quoteSome(nearestNames(basename(path), neighbours))}. `
      : '';
    return new ToolError(
      'file_not_found',
      `there is no file at ${shown(path)}`,
      `${nearest}Give an absolute path on the server's machine, a dataset_id, or example:NAME.`,
    );
  }
}
