/**
 * What a SELECT may name in PostgreSQL. The server's own catalogue says which names are functions, and which of those depend on
 * nothing but their arguments. A read-only transaction is not enough: in one, a superuser may still call `pg_read_file` or `dblink`.
 */
import { quote } from '../../../common/text.js';
import type { Session } from '../remote-table.js';
import { notAllowed } from './not-allowed.js';
import { stringConstant } from './postgres-tokens.js';
import { keyword, refuseKeywords, type Token } from './tokens.js';

/** Built-in functions that are not immutable only because they read the time zone, the locale or the clock, or draw a sample. */
const HARMLESS =
  `age array_to_json array_to_string bernoulli concat concat_ws convert_from convert_to date date_part date_trunc
  extract format generate_series json_agg json_build_array json_build_object json_object_agg json_to_record json_to_recordset
  jsonb_agg jsonb_build_array jsonb_build_object jsonb_object_agg jsonb_to_record jsonb_to_recordset length make_timestamptz money
  now numeric overlaps quote_literal quote_nullable row_to_json system time timestamp timestamptz timetz timezone to_char to_date
  to_json to_jsonb to_number to_timestamp date_add date_subtract pg_typeof`.split(/\s+/);

/** The server cuts a name to its greatest length here, as it does in the query. */
const nameArray = (names: readonly string[]): string => `ARRAY[${names.map(stringConstant).join(', ')}]::name[]`;

const namesOf = (tokens: readonly Token[]): string[] => [...new Set(tokens.flatMap(({ name }) => name ?? []))];

/**
 * Anybody may label a function immutable, so the label counts only for the built-in ones and for an extension's overloads of them.
 * `x.f` calls `f(x)` if `x` has no such column, so a name after a dot counts as a call with one argument.
 */
function unsafeFunctionsSql(tokens: readonly Token[]): string {
  const called = namesOf(tokens.filter((_, index) => tokens[index + 1]?.text === '('));
  const dotted = namesOf(tokens.filter((_, index) => tokens[index - 1]?.text === '.'));
  return `SELECT p.proname::text FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE (p.proname = ANY (${nameArray(called)})
      OR p.proname = ANY (${nameArray(dotted)}) AND p.pronargs >= 1 AND p.pronargs - p.pronargdefaults <= 1)
    AND n.nspname = ANY (pg_catalog.current_schemas(true) || ${nameArray(namesOf(tokens))})
    AND NOT (n.nspname = 'pg_catalog' AND p.proname = ANY (${nameArray(HARMLESS)}))
    AND NOT (p.provolatile = 'i' AND p.proname !~ '^pg_|xml|xpath' AND (n.nspname = 'pg_catalog'
      OR p.oid IN (SELECT objid FROM pg_catalog.pg_depend WHERE classid = p.tableoid AND deptype = 'e')
      AND p.proname IN (SELECT proname FROM pg_catalog.pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace)))`;
}

/** Some of the system's views read the server's files, and some hold passwords. */
function systemTablesSql(tokens: readonly Token[]): string {
  const names = nameArray(namesOf(tokens));
  return `SELECT relname::text FROM pg_catalog.pg_class
    WHERE relname = ANY (${names}) AND (relnamespace = 'pg_catalog'::regnamespace OR relname ~ '^pg_stat_')
    UNION ALL SELECT 'information_schema' WHERE 'information_schema' = ANY (${names})`;
}

export function checkPostgres(session: Session, tokens: readonly Token[]): void {
  // INSERT and MERGE need INTO.
  refuseKeywords(tokens, ['into', 'update', 'delete']);
  const words = tokens.map(keyword);
  if (words.some((word, index) => word === 'share' && ['for', 'key'].includes(words[index - 1]))) {
    throw notAllowed('it locks rows');
  }
  const count = (wanted: string): number => words.filter((word) => word === wanted).length;
  if (count('tablesample') > count('repeatable')) throw notAllowed('it samples without REPEATABLE and a seed');

  const [unsafeFunction] = session.rows(unsafeFunctionsSql(tokens));
  if (unsafeFunction) throw notAllowed(`it calls ${quote(String(unsafeFunction[0]))}`);
  const [systemTable] = session.rows(systemTablesSql(tokens));
  if (systemTable) throw notAllowed(`it reads from ${quote(String(systemTable[0]))}, which is the system's`);
}
