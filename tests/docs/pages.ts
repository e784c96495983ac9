import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/paths.js';

const markdownIn = (folder) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name));

export const GUIDES = markdownIn('guides');
export const PAGES = ['README.md', ...GUIDES, ...markdownIn('docs'), ...markdownIn('examples')];
export const read = (page) => readFileSync(join(ROOT, page), 'utf8');
