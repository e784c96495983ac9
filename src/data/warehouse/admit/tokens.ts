/**
 * Splits SQL into tokens, and writes them out again. What the database gets is the tokens that were checked, and never the
 * caller's text: it has no comments, and no quoting that a release or a setting could read another way.
 */
import { quote } from '../../../common/text.js';
import { notAllowed } from './not-allowed.js';

export interface Token {
  /** A `word` is a keyword or a bare name, and a `name` is a quoted one. */
  kind: 'word' | 'name' | 'literal' | 'symbol' | 'space';
  /** As it is sent. */
  text: string;
  /** For a word or a name, the name that the database would look up. */
  name?: string;
}

/** A sticky pattern, and the token that its match stands for. The first rule that matches wins. */
export type Rule = readonly [RegExp, (match: RegExpExecArray) => Token];

export const SPACE: Token = { kind: 'space', text: ' ' };
export const literalToken = (text: string): Token => ({ kind: 'literal', text });
export const asSymbol = ([text]: RegExpExecArray): Token => ({ kind: 'symbol', text });

/** Releases disagree on where a number ends if a letter touches it, so that is no token. */
export const NUMBER: Rule = [
  /(?:0x[\da-f]+|\d[\d_]*(?:\.\d*)?(?:e[+-]?\d+)?)(?!\p{N}|\.?[\p{L}_$])/iuy,
  ([text]) => literalToken(text),
];
export const HEX_OR_BIT_STRING: Rule = [/[xb]'[\da-f]*'(?!')/iy, ([text]) => literalToken(text)];

/** Comments nest. */
function endOfComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  throw notAllowed('a comment is never closed');
}

function tokenAt(sql: string, start: number, rules: readonly Rule[]): [token: Token, end: number] {
  if (sql.startsWith('/*', start)) return [SPACE, endOfComment(sql, start)];
  for (const [pattern, tokenOf] of rules) {
    pattern.lastIndex = start;
    const match = pattern.exec(sql);
    if (match) return [tokenOf(match), pattern.lastIndex];
  }
  throw notAllowed(`it has an open quote or a stray character at ${quote(sql.slice(start), 30)}`);
}

export function tokenize(sql: string, rules: readonly Rule[]): Token[] {
  const tokens: Token[] = [];
  for (let position = 0; position < sql.length;) {
    const [token, end] = tokenAt(sql, position, rules);
    if (token.text.includes('\0')) throw notAllowed('it has a NUL character');
    if (token !== SPACE || tokens.at(-1) !== SPACE) tokens.push(token);
    position = end;
  }
  return tokens;
}

/** Two tokens stay together only if they cannot fuse, as `e` and `'…'` would into a string with escapes. */
export function written(tokens: readonly Token[]): string {
  const isSolid = (token: Token): boolean => token.kind !== 'symbol' && token.kind !== 'space';
  const pieces = tokens.map((token, index) => {
    const previous = tokens[index - 1] ?? SPACE;
    const couldFuse = isSolid(token) && (isSolid(previous) || previous.text === '&');
    return couldFuse ? ` ${token.text}` : token.text;
  });
  return pieces.join('').trim();
}

/** The keyword that a token may be, in lower case, or else the empty string. */
export function keyword(token: Token | undefined): string {
  return token?.kind === 'word' ? token.text.toLowerCase() : '';
}

export function refuseKeywords(tokens: readonly Token[], keywords: readonly string[]): void {
  const found = tokens.map(keyword).find((word) => keywords.includes(word));
  if (found) throw notAllowed(`it has the keyword ${found.toUpperCase()} (a column of that name needs double quotes)`);
}
