/** ClickHouse's lexical rules, and what a SELECT may name there. Its `readonly` setting alone may still let a query read a URL or a file. */
import { quote } from '../../../common/text.js';
import { HIGHER_ORDER, mayBeCalled } from './clickhouse-functions.js';
import { notAllowed } from './not-allowed.js';
import {
  asSymbol,
  HEX_OR_BIT_STRING,
  keyword,
  literalToken,
  NUMBER,
  refuseKeywords,
  type Rule,
  SPACE,
  type Token,
} from './tokens.js';

const SYSTEM_DATABASE = /^(system|information_schema)$/i;
const OPEN_SYSTEM_TABLES = ['numbers', 'one'];

/** Other escapes, such as `\x75`, could spell a name that the checks would not recognise. */
function nameToken([text]: RegExpExecArray): Token {
  const escapes = new RegExp(`\\\\.|${text[0]}{2}`, 'gs');
  const name = text.slice(1, -1).replace(escapes, (escape) => {
    if (!/[\\`"']/.test(escape[1]))
      throw notAllowed(`the name ${quote(text)} has an escape, where its character would do`);
    return escape[1];
  });
  return { kind: 'name', text: `\`${name.replace(/[\\`]/g, '\\$&')}\``, name };
}

export const CLICKHOUSE_RULES: readonly Rule[] = [
  [/\s+|(?:--|\/\/|#[ !])[^\n]*/y, () => SPACE],
  HEX_OR_BIT_STRING,
  [/'(?:[^'\\]|''|\\.)*'/sy, ([text]) => literalToken(text)],
  [/(\$\w*\$)(.*?)\1/sy, ([, , value]) => literalToken(`'${value.replace(/[\\']/g, '\\$&')}'`)],
  [/`(?:[^`\\]|``|\\.)*`|"(?:[^"\\]|""|\\.)*"/sy, nameToken],
  NUMBER,
  [/[a-z_]\w*/iy, ([text]) => ({ kind: 'word', text, name: text })],
  [/->|[-+*/<>=!%|?()[\],.:;]/y, asSymbol],
];

/** Recent releases read `arrayMap(file, paths)` as a call of `file`, so the first of several arguments must be a lambda. */
function lacksLambda(tokens: readonly Token[], open: number): boolean {
  let depth = 0;
  let index = open;
  do {
    const { text } = tokens[index++];
    if (text === '(' || text === '[') depth++;
    if (text === ')' || text === ']') depth--;
    if (depth === 1 && (text === ',' || text === '->')) return text === ',';
  } while (depth > 0);
  // In `f(…)(…)` the arguments are in the second brackets.
  return tokens.at(index)?.text === '(';
}

function faultAt(tokens: readonly Token[], index: number): string | undefined {
  const { name, text } = tokens[index];
  const next = tokens.at(index + 1)?.text;
  if (text.startsWith("'") && next === '.') return `it names the database ${text} in single quotes`;
  if (name === undefined) return undefined;
  if (next === '(' && !mayBeCalled(name))
    return `it calls ${quote(name)}, which is not among the functions known to be safe`;
  if (next === '(' && HIGHER_ORDER.includes(name.toLowerCase()) && lacksLambda(tokens, index + 1)) {
    return `the first argument of ${quote(name)} is not a lambda, such as x -> x + 1`;
  }
  // Some of these tables read files or ask other hosts, and some hold passwords.
  if (next === '.' && SYSTEM_DATABASE.test(name) && !OPEN_SYSTEM_TABLES.includes(tokens.at(index + 2)?.name ?? '')) {
    return `it reads from the database ${quote(name)}`;
  }
  return undefined;
}

export function checkClickHouse(tokens: readonly Token[]): void {
  // APPLY calls a function without brackets, and EXPLAIN may stand in a subquery.
  refuseKeywords(tokens, ['into', 'settings', 'apply', 'explain']);
  const [lastButOne, last] = tokens.slice(-2).map(keyword);
  if (lastButOne === 'format' && last && !['asc', 'desc'].includes(last)) throw notAllowed('it has a FORMAT clause');
  for (const index of tokens.keys()) {
    const fault = faultAt(tokens, index);
    if (fault) throw notAllowed(fault);
  }
}
