/**
 * Admits the one SELECT that a caller may run on a source. It holds even if the operator's role is a superuser: the query cannot
 * write, or name a file or another host. What the operator has defined (a view, a foreign table, a macro) is trusted.
 */
import type { Session } from '../remote-table.js';
import { checkClickHouse, CLICKHOUSE_RULES } from './clickhouse.js';
import { checkDuckDb } from './duckdb.js';
import { notAllowed } from './not-allowed.js';
import { POSTGRES_RULES } from './postgres-tokens.js';
import { checkPostgres } from './postgres.js';
import { keyword, SPACE, type Token, tokenize, written } from './tokens.js';

const FIRST_KEYWORDS = ['select', 'with', 'from', 'values'];
const OPENERS = ['(', '[', '{'];
const CLOSERS = [')', ']', '}'];

/** A bracket closed too early would end the subquery that the SELECT is put in. */
function checkBrackets(tokens: readonly Token[]): void {
  const awaited: string[] = [];
  for (const { text } of tokens) {
    if (OPENERS.includes(text)) awaited.push(CLOSERS[OPENERS.indexOf(text)]);
    if (CLOSERS.includes(text) && awaited.pop() !== text) throw notAllowed(`it has a ${text} that closes nothing`);
  }
  if (awaited.length > 0) throw notAllowed(`it lacks a closing ${awaited.at(-1)}`);
}

/** Refuses, or returns the SELECT without comments or a semicolon, ready to be put in brackets. Only that text may be sent. */
export function admitSelect(session: Session, sql: string): string {
  const spaced = tokenize(sql, session.engine === 'clickhouse' ? CLICKHOUSE_RULES : POSTGRES_RULES);
  while (spaced.at(-1) === SPACE || spaced.at(-1)?.text === ';') spaced.pop();
  const tokens = spaced.filter((token) => token !== SPACE);

  if (tokens.some(({ text }) => text === ';')) throw notAllowed('it has more than one statement');
  const first = tokens.find(({ text }) => text !== '(');
  if (!FIRST_KEYWORDS.includes(keyword(first))) throw notAllowed('it is not a SELECT');
  checkBrackets(tokens);

  const select = written(spaced);
  if (session.engine === 'duckdb') checkDuckDb(session, select);
  else if (session.engine === 'postgres') checkPostgres(session, tokens);
  else checkClickHouse(tokens);
  return select;
}
