/** JSON and JSON Lines, in the shapes that APIs, pandas and R write. */
import { ToolError } from '../../common/errors.js';
import { clip, formatCount, quoteSome } from '../../common/text.js';
import { isRecord } from '../../common/validate.js';
import { checkLimit } from '../limits.js';
import { checkRoom } from '../memory-room.js';
import type { ReadOptions } from '../read-options.js';
import { readRecords } from '../records.js';
import type { Table } from '../table.js';
import { isIdentifierDigits, isOverlongDecimal } from '../typing/cell-text.js';

type Row = Record<string, unknown>;

/** In bytes, fitted to the process's peak on records of short numbers, of mixed values and of long texts. */
const [MEMORY_PER_BYTE, MEMORY_PER_VALUE] = [4, 46];
const [COMMA, BRACKET, BRACE] = Buffer.from(',[{');

/** A string, to be left alone, or a token that JSON.parse would round or reject. */
const FRAGILE_TOKEN =
  /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])(-?(?=[\d.]{16})\d+(?:\.\d+)?(?![\d.eE])|NaN|-?Infinity)/g;

/** Long numbers become text, to keep their digits. Python writes NaN and Infinity, though JSON has neither. */
function protectTokens(text: string): string {
  if (!/[:,[]\s*(-?\d{16}|-?[\d.]{19}|NaN|-?Infinity)/.test(text)) return text;
  // `replace` would list every string of the file first, which takes many times its size, and can end the process.
  const pieces: string[] = [];
  let copied = 0;
  for (const { 1: token, index } of text.matchAll(FRAGILE_TOKEN)) {
    if (!token || !(/[NI]/.test(token) || isIdentifierDigits(token) || isOverlongDecimal(token))) continue;
    pieces.push(text.slice(copied, index), token);
    copied = index + token.length;
  }
  pieces.push(text.slice(copied));
  return pieces.join('"');
}

/** Each value follows a comma or a bracket. Those within strings count too. */
function countValues(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === COMMA || byte === BRACKET || byte === BRACE) count++;
  }
  return count;
}

/** Before the file is read, its size alone gives the least that it needs. */
export function checkJsonFits(nBytes: number, nValues = 0): void {
  checkLimit('jsonBytes', nBytes);
  checkRoom(MEMORY_PER_BYTE * nBytes + MEMORY_PER_VALUE * nValues, 'this JSON');
}

function malformed(cause: string): ToolError {
  return new ToolError(
    'unreadable_file',
    cause,
    'Give a complete list of objects, one for each row, or one object on each line.',
  );
}

/** The file's one value, or its values line by line. */
function parseValues(text: string): unknown[] {
  try {
    return [JSON.parse(text)];
  } catch (wholeError) {
    let hasParsedLine = false;
    return text.split(/\r\n?|\n/).flatMap((line, index): unknown[] => {
      try {
        const values = line.trim() ? [JSON.parse(line) as unknown] : [];
        hasParsedLine ||= values.length > 0;
        return values;
      } catch (lineError) {
        const [where, error] = hasParsedLine ? [`line ${formatCount(index + 1)}`, lineError] : ['the file', wholeError];
        throw malformed(`${where} is not complete JSON (${clip((error as Error).message.replace(/\s+/g, ' '), 120)})`);
      }
    });
  }
}

/** pandas names a column under several headings by a list. */
const isPlainList = (value: object): boolean =>
  Array.isArray(value) && value.every((part) => typeof part !== 'object' || part === null);

function rowsUnder(names: unknown[], lists: unknown[]): Row[] {
  if (names.some((name) => typeof name === 'object' && name !== null && !isPlainList(name)))
    throw malformed('a column name is an object');
  return lists.map((list, index) => {
    if (!Array.isArray(list) || list.length !== names.length)
      throw malformed(`row ${index + 1} does not have ${names.length} values`);
    return Object.fromEntries(names.map((name, column) => [String(name), list[column] as unknown]));
  });
}

/** {"x": [1, 2]}, or pandas' {"x": {"0": 1, "1": 2}}. */
function rowsOfColumns(columns: [string, object][]): Row[] {
  const keys = Object.keys(columns[0][1]);
  const uneven = columns.find(
    ([, cells]) => Object.keys(cells).length !== keys.length || !keys.every((key) => key in cells),
  );
  if (uneven) throw malformed(`the columns ${quoteSome([columns[0][0], uneven[0]])} do not have the same rows`);
  return keys.map((key) => Object.fromEntries(columns.map(([name, cells]) => [name, (cells as Row)[key]])));
}

function rowsOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return Array.isArray(value[0]) ? rowsUnder(value[0] as unknown[], value.slice(1)) : value;
  if (!isRecord(value)) throw malformed('the JSON is a single value, not a table');
  if (Array.isArray(value.columns) && Array.isArray(value.data) && !isRecord(value.data[0]))
    return rowsUnder(value.columns, value.data);

  const entries = Object.entries(value);
  const lists = entries.filter(([, each]) => Array.isArray(each) && each.some(isRecord));
  if (lists.length > 1)
    throw malformed(`the JSON has several lists that could be the rows: ${quoteSome(lists.map(([name]) => name))}`);
  if (lists.length === 1) return lists[0][1] as unknown[];
  if (entries.length === 0) return [];
  if (!entries.every(([, each]) => typeof each === 'object' && each !== null)) return [value];
  const isByIndex = entries.every(([name, each]) => /^\d+$/.test(name) && isRecord(each));
  return isByIndex ? Object.values(value) : rowsOfColumns(entries as [string, object][]);
}

export function readJson(bytes: Buffer, options: ReadOptions = {}): Table {
  checkJsonFits(bytes.length, countValues(bytes));
  const values = parseValues(protectTokens(bytes.toString()));
  const rows = values.length === 1 ? rowsOf(values[0]) : Array.isArray(values[0]) ? rowsOf(values) : values;
  const odd = rows.findIndex((row) => !isRecord(row));
  if (odd >= 0) throw malformed(`row ${formatCount(odd + 1)} of the JSON is not an object`);
  return readRecords(rows as Row[], options);
}
