/** Decides a column's type from all of its cells, working on the distinct texts. */
import { info, type Notice } from '../common/notice.js';
import { counted, quote, quoteSome } from '../common/text.js';
import { parseIsoMoment } from './calendar.js';
import { isIdentifierDigits, isMissingMarker, parseBoolean, parseNumber } from './cell-text.js';
import { booleanColumn, type Column, numericColumn } from './table.js';

/** Cells before typing: each row has the index of its text, or -1. */
export interface CodedText {
  codes: Int32Array;
  levels: readonly string[];
}

/** Rewrites each level; those that come out equal merge, and undefined ones become missing. */
export function mapLevels({ codes, levels }: CodedText, rewrite: (level: string) => string | undefined): CodedText {
  const merged = new Map<string, number>();
  const newCodes = levels.map((level) => {
    const text = rewrite(level);
    if (text === undefined) return -1;
    if (!merged.has(text)) merged.set(text, merged.size);
    return merged.get(text) ?? -1;
  });
  const isSameCoding = merged.size === levels.length;
  return {
    codes: isSameCoding ? codes : codes.map((code) => (code < 0 ? -1 : newCodes[code])),
    levels: [...merged.keys()],
  };
}

/** Each row's value, given each level's. */
export function expandLevels(codes: Int32Array, levelValues: readonly number[]): Float64Array {
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) values[row] = codes[row] < 0 ? NaN : levelValues[codes[row]];
  return values;
}

/** Every level's value, or undefined as soon as one has none. */
export function parseAll<Value>(
  levels: readonly string[],
  parse: (text: string) => Value | undefined,
): Value[] | undefined {
  const values: Value[] = [];
  for (const level of levels) {
    const value = parse(level);
    if (value === undefined) return undefined;
    values.push(value);
  }
  return values;
}

/** Among text, a marker of a missing value could also be a real label, so the reading is stated. */
function textColumn(name: string, all: CodedText, present: CodedText): Column {
  const markers = all.levels.filter((level) => level !== '' && isMissingMarker(level));
  const isCodeList = markers.join() === 'NA' && present.levels.every((level) => /^[A-Z]{2}$/.test(level));
  if (isCodeList) {
    const message = `In ${quote(name)}, "NA" is kept as a value, because every other value is a two-letter code.`;
    const text = mapLevels(all, (level) => level || undefined);
    return { name, type: 'text', ...text, notices: [info('na_kept_as_text', message, name)] };
  }
  const type = present.levels.every((level) => parseIsoMoment(level)) ? 'date' : 'text';
  const notices: Notice[] = [];
  if (markers.length && type === 'text') {
    const nRows = all.codes.filter((code) => code >= 0 && markers.includes(all.levels[code])).length;
    const message = `In the text column ${quote(name)}, ${quoteSome(markers)} is read as missing (${counted(nRows, 'row')}).`;
    notices.push(info('text_read_as_missing', message, nRows));
  }
  return { name, type, ...present, notices };
}

export function typeColumn(name: string, cells: CodedText): Column {
  const all = mapLevels(cells, (level) => level.trim());
  const present = mapLevels(all, (level) => (isMissingMarker(level) ? undefined : level));

  const numbers = parseAll(present.levels, (level) => (isIdentifierDigits(level) ? undefined : parseNumber(level)));
  if (numbers) return numericColumn(name, expandLevels(present.codes, numbers));
  const booleans = parseAll(present.levels, parseBoolean);
  if (booleans) return booleanColumn(name, expandLevels(present.codes, booleans));
  return textColumn(name, all, present);
}
