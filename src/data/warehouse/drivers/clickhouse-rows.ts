/** Reads ClickHouse's TabSeparatedWithNamesAndTypes, the one text format that keeps every digit, NaN and NULL in all releases. */
import type { Value } from '../remote-table.js';
import { exactValue } from './driver.js';

/** A server that fails after it has sent status 200 writes its exception where the next row would be. */
export class BrokenAnswer extends Error {}

const EXCEPTION = /^(__exception__|Code: \d+(, e\.displayText\(\) = |\. )[\w:]*Exception)/;
const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', 0: '\0' };
const NOT_FINITE = new Map([
  ['nan', NaN],
  ['-nan', NaN],
  ['inf', Infinity],
  ['-inf', -Infinity],
]);

/** Undefined for a field that is not of the column's type. */
type Parser = (field: string) => Value | undefined;

function unescaped(field: string): string {
  return field.includes('\\') ? field.replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter) : field;
}

function double(field: string): number | undefined {
  const number = Number(field);
  return Number.isNaN(number) ? NOT_FINITE.get(field) : number;
}

function parserOf(sqlType: string): Parser {
  const type = sqlType.replace(/^((Nullable|LowCardinality)\(|SimpleAggregateFunction\(\w+, )+/, '');
  if (/^(U?Int\d|Decimal)/.test(type)) return (field) => (double(field) === undefined ? undefined : exactValue(field));
  if (type.startsWith('Float64')) return double;
  if (type.startsWith('Float32'))
    return (field) => {
      const number = double(field);
      return number === undefined ? undefined : Math.fround(number);
    };
  if (type.startsWith('Bool')) return (field) => field === 'true';
  return unescaped;
}

/** Undefined for a line that is not a row. */
function parseRow(line: string, parsers: readonly Parser[]): Value[] | undefined {
  const fields = line.split('\t');
  // With one column of text, only its words tell an exception from a row.
  if (fields.length !== parsers.length || (fields.length === 1 && EXCEPTION.test(line))) return undefined;
  const row = fields.map((field, index) => (field === '\\N' ? null : parsers[index](field)));
  return row.includes(undefined) ? undefined : (row as Value[]);
}

export async function* readRows(chunks: AsyncIterable<string>): AsyncGenerator<Value[][], void> {
  let hasNames = false;
  let parsers: Parser[] | undefined;
  let unfinished = '';
  for await (const chunk of chunks) {
    const lines = (unfinished + chunk).split('\n');
    unfinished = lines.pop() ?? '';
    const rows: Value[][] = [];
    for (const [index, line] of lines.entries()) {
      const row = parsers && parseRow(line, parsers);
      if (row) rows.push(row);
      else if (parsers || EXCEPTION.test(line)) throw new BrokenAnswer([...lines.slice(index), unfinished].join('\n'));
      else if (hasNames) parsers = line.split('\t').map(parserOf);
      hasNames = true;
    }
    if (rows.length > 0) yield rows;
  }
  if (unfinished || !parsers) throw new BrokenAnswer(unfinished);
}
