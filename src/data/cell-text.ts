/** What the text of a single cell means. */

const MISSING_MARKER = /^(|NA|N\/A|n\/a|#N\/A|#NA|<NA>|NaN|nan|NULL|null|\\N|\.)$/;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;
const BOOLEANS = new Map([
  ['true', 1],
  ['yes', 1],
  ['false', 0],
  ['no', 0],
]);

export function isMissingMarker(text: string): boolean {
  return MISSING_MARKER.test(text);
}

/** The number in a plain decimal or `Inf`; undefined for anything else. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}

/** Digits that a number would not keep: leading zeros, or more than a double holds. Such a column is of ids. */
export function isIdentifierDigits(text: string): boolean {
  return /^0\d+$/.test(text) || (/^[+-]?\d{16,}$/.test(text) && !Number.isSafeInteger(Number(text)));
}

export function parseBoolean(text: string): number | undefined {
  return BOOLEANS.get(text.toLowerCase());
}
