/** PostgreSQL's lexical rules, which DuckDB's parser inherits. */
import { quote } from '../../../common/text.js';
import { identifier, literal } from '../../sql/quoting.js';
import { notAllowed } from './not-allowed.js';
import { asSymbol, HEX_OR_BIT_STRING, literalToken, NUMBER, type Rule, SPACE, type Token } from './tokens.js';

/** It means the same whether `standard_conforming_strings` is on or off. */
export function stringConstant(value: string): string {
  return value.includes('\\') ? `E${literal(value.replaceAll('\\', '\\\\'))}` : literal(value);
}

const stringToken = (value: string): Token => literalToken(stringConstant(value));
const nameToken = (name: string): Token => ({ kind: 'name', text: identifier(name), name });
const unquoted = (text: string): string => text.slice(1, -1).replaceAll(text[0] + text[0], text[0]);

/** Reads `U&"d\0061t\+000061"`, where UESCAPE may name a character to stand for the backslash. */
function unicodeToken([, quoted, escape = '\\']: RegExpExecArray): Token {
  const mark = `\\u{${escape.charCodeAt(0).toString(16)}}`;
  const escapes = new RegExp(`${mark}(${mark}|[\\da-f]{4}|\\+(?:0[\\da-f]|10)[\\da-f]{4})?`, 'giu');
  const value = unquoted(quoted).replace(escapes, (_, code?: string) => {
    if (code === undefined) throw notAllowed(`${quote(quoted)} has a faulty Unicode escape`);
    return code === escape ? escape : String.fromCodePoint(parseInt(code, 16));
  });
  return quoted.startsWith('"') ? nameToken(value) : stringToken(value);
}

/** A doubled quote is safe in every encoding, which a quote after a backslash is not. */
function escapeString([text]: RegExpExecArray): Token {
  return literalToken(text.replace(/\\./gs, (escape) => (escape === "\\'" ? "''" : escape)));
}

/** Only ASCII letters are folded. */
function wordToken([text]: RegExpExecArray): Token {
  return { kind: 'word', text, name: text.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) };
}

export const POSTGRES_RULES: readonly Rule[] = [
  [/\s+|--[^\n\r]*/y, () => SPACE],
  [/u&("(?:[^"]|"")*"|'(?:[^']|'')*')(?:\s*uescape\s*'([!-~])')?/iy, unicodeToken],
  [/e'(?:[^'\\]|''|\\.)*'/isy, escapeString],
  HEX_OR_BIT_STRING,
  [/n?('(?:[^']|'')*')/iy, ([, text]) => stringToken(unquoted(text))],
  [/(\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$)(.*?)\1/suy, ([, , value]) => stringToken(value)],
  [/"(?:[^"]|"")*"/y, ([text]) => nameToken(unquoted(text))],
  NUMBER,
  [/[\p{L}_][\p{L}\p{M}\p{N}_$]*/uy, wordToken],
  [/[-+*/<>=~!@#%^&|?()[\]{},.:;]/y, asSymbol],
];
