/**
 * The HDF5 library, with sight of one file and nothing else. An HDF5 file can name other files, so the build for Node,
 * which has the whole disk, is not used. The build for browsers has a file system in memory, to which one file is added.
 */
import { existsSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Module } from 'h5wasm';
import { ToolError } from '../../common/errors.js';

export type Library = typeof Module;

/** The part of Emscripten's file system that is replaced. */
interface MemoryFiles {
  create(path: string): { usedBytes: number; stream_ops: object };
  open: (...args: unknown[]) => unknown;
}

const INNER_PATH = '/data.h5ad';

export function damaged(cause: string): ToolError {
  return new ToolError(
    'unreadable_file',
    `the .h5ad file is damaged or incomplete: ${cause}`,
    'Copy it again, or write it again with anndata.',
  );
}

export function reachesOut(): ToolError {
  return new ToolError(
    'unsupported_format',
    'the .h5ad file keeps part of its data in other files, by a link, a virtual dataset or external storage, and those are never opened',
    'Read it with anndata, and write it again as one file.',
  );
}

/** The package exports only one shared instance. Its factory gives each file its own, which damage cannot outlive. */
async function newInstance(settings: object): Promise<Library> {
  const factories = (createRequire(import.meta.url).resolve.paths('h5wasm') ?? []).map((folder) =>
    join(folder, 'h5wasm/dist/esm/hdf5_util.js'),
  );
  const factory = factories.find((path) => existsSync(path));
  if (!factory) throw new ToolError('internal_error', 'the package h5wasm is missing', 'Install did-mcp again.');
  const loaded = (await import(pathToFileURL(factory).href)) as { default: (settings: object) => Promise<Library> };
  return loaded.default(settings);
}

/** Runs calls of the library on the open file, and turns any failure into a refusal. */
export type Ask = <Answer>(call: (library: Library, fileId: bigint) => Answer) => Answer;

/** Bytes are fetched from `descriptor` as the library asks for them. */
export async function openInLibrary(descriptor: number, size: number): Promise<Ask> {
  // The library reports most failures only by printing them, and then returns whatever was in memory.
  let hasFailed = false;
  const library = await newInstance({ noInitialRun: true, print: () => undefined, printErr: () => (hasFailed = true) });
  const files = library.FS as unknown as MemoryFiles;
  const node = files.create(INNER_PATH);
  node.usedBytes = size;
  node.stream_ops = {
    ...node.stream_ops,
    read: (_: unknown, heap: Int8Array, offset: number, length: number, position: number): number =>
      readSync(descriptor, heap, offset, length, position),
  };

  const guarded = <Answer>(call: () => Answer): Answer => {
    try {
      const answer = call();
      if (!hasFailed) return answer;
    } catch (error) {
      if (error instanceof ToolError) throw error;
    }
    throw damaged('HDF5 cannot read it');
  };
  const fileId = guarded(() => library.open(INNER_PATH, library.H5F_ACC_RDONLY, false, -1, -1));
  files.open = () => {
    throw reachesOut();
  };
  return (call) => guarded(() => call(library, fileId));
}
