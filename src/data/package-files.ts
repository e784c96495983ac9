import { existsSync } from 'node:fs';

/** This code runs from src, from dist, or from a bundle in it, each at another depth. */
function findRoot(): URL {
  let folder = new URL('.', import.meta.url);
  while (!existsSync(new URL('package.json', folder)) && folder.pathname !== '/') folder = new URL('..', folder);
  return folder;
}

const ROOT = findRoot();

/** A file of the installed package, by its path from the root. */
export function packageFile(path: string): URL {
  return new URL(path, ROOT);
}
