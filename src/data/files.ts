import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { ToolError } from '../common/errors.js';
import { nearestNames } from '../common/nearest.js';
import { quote, quoteSome } from '../common/text.js';

const SHOWN_PATH_LENGTH = 300;

async function notFound(path: string): Promise<ToolError> {
  const neighbours = await readdir(dirname(path)).catch(() => []);
  const nearest = neighbours.length
    ? `The nearest names in that folder are ${quoteSome(nearestNames(basename(path), neighbours))}. `
    : '';
  return new ToolError(
    'file_not_found',
    `there is no file at ${quote(path, SHOWN_PATH_LENGTH)}`,
    `${nearest}Give an absolute path on the server's machine, a dataset_id, or example:NAME.`,
  );
}

/** A file's bytes. A relative path starts from the server's working folder. */
export async function readDataFile(location: string): Promise<Buffer> {
  const path = resolve(location);
  const shown = quote(path, SHOWN_PATH_LENGTH);
  try {
    // A device or a pipe could block the server, or be its own stdin.
    if ((await stat(path)).isFile()) return await readFile(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw await notFound(path);
    throw new ToolError('unreadable_file', `${shown} cannot be read (${code})`, 'Check the path and its permissions.');
  }
  throw new ToolError(
    'unreadable_file',
    `${shown} is a folder or a device, not a file`,
    'Give the path of a data file.',
  );
}
