const MAX_LABEL_LENGTH = 60;

/** A value of the user's, as it appears in a result: a number stays a number. */
export type Label = number | string;

export function clip(text: string, maxLength = MAX_LABEL_LENGTH): string {
  if (text.length <= maxLength) return text;
  return `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** The user's text inside a message: quoted, on one line and of bounded length. */
export function quote(value: Label, maxLength = MAX_LABEL_LENGTH): string {
  return typeof value === 'number' ? String(value) : JSON.stringify(clip(value, maxLength));
}

/** "a, b and c", or "a, b, c and 7 more". `total` counts items that the caller did not collect. */
export function listSome(items: readonly string[], limit = 5, total = items.length): string {
  const shown = items.slice(0, limit);
  if (total > shown.length) return `${shown.join(', ')} and ${formatCount(total - shown.length)} more`;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

export function quoteSome(values: readonly Label[], limit = 5, total = values.length): string {
  return listSome(
    values.slice(0, limit).map((value) => quote(value)),
    limit,
    total,
  );
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 unit", "2,500 units". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

/** A number for reading: `digits` significant digits, but never fewer than its whole part has. */
export function formatNumber(value: number | null, digits = 4): string {
  if (value === null) return 'null';
  const size = Math.abs(value);
  if (size >= 10 ** digits && size < 1e15) return String(Math.round(value));
  return String(Number(value.toPrecision(digits)));
}

export function formatPercent(share: number, digits = 3): string {
  return `${formatNumber(100 * share, digits)}%`;
}

export function formatPValue(pValue: number): string {
  return pValue < 0.001 ? 'p < 0.001' : `p = ${formatNumber(pValue, 3)}`;
}

export function uncapitalise(text: string): string {
  return text.charAt(0).toLowerCase() + text.slice(1);
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
