import { createHash } from 'node:crypto';

const ID_DIGITS = 16;

export function sha256(content: Buffer | string): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Objects with the same fields give the same id, whatever their order. */
export function contentId(prefix: 'ds' | 'res' | 'rep' | 'run', content: unknown): string {
  const withSortedKeys = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return `${prefix}_${sha256(JSON.stringify(content, withSortedKeys)).slice(0, ID_DIGITS)}`;
}

/** It has the look of an id, and not of a file's name. */
export function isDatasetId(text: string): boolean {
  return /^ds_[0-9a-z]+$/i.test(text);
}

export function kindOfId(id: string): string {
  return id.split('_')[0];
}

export function isWellFormed(id: string): boolean {
  return /^(ds|res|rep|run)_[0-9a-f]{16}$/.test(id);
}
