import { readFileSync } from 'node:fs';
import { packageFile } from '../data/package-files.js';

export const { version: VERSION } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as {
  version: string;
};
