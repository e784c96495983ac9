/** What a SELECT may name in DuckDB, going by its own parse tree, since there any table's name may turn out to be a path. */
import { ToolError } from '../../../common/errors.js';
import { quote } from '../../../common/text.js';
import { isAmong, type ParseTree, parseFault, reachFault, tableName, walk } from '../../sql/parse-tree.js';
import { literal } from '../../sql/quoting.js';
import type { Session } from '../remote-table.js';
import { notAllowed } from './not-allowed.js';

const CLOCK_FUNCTION = /^current_(date|localtime|localtimestamp)$/;

/** Each table under every name that reaches it. */
const TABLE_NAMES_SQL = `SELECT unnest([
    concat_ws('.', table_catalog, table_schema, table_name),
    concat_ws('.', table_schema, table_name),
    if(table_schema = 'main', concat_ws('.', table_catalog, table_name), NULL),
    if(table_schema = 'main', table_name, NULL)
  ]) FROM information_schema.tables`;

const VOLATILE_SQL =
  "SELECT DISTINCT function_name FROM duckdb_functions() WHERE stability = 'VOLATILE' OR has_side_effects";

function unknownTable({ source }: Session, table: string): ToolError {
  if (/[/\\]|\.(csv|parquet|json)/i.test(table)) return notAllowed(`it reads from the path ${quote(table)}`);
  return new ToolError(
    'table_not_found',
    `the source ${quote(source)} has no table ${quote(table)}`,
    `load_data with data "source:${source}", and no sql, lists its tables.`,
  );
}

export function checkDuckDb(session: Session, sql: string): void {
  const firstColumn = (query: string): string[] =>
    session.rows(query).flatMap(([value]) => (value === null ? [] : String(value)));
  const [json] = firstColumn(
    `SELECT json_serialize_sql(${literal(sql)}, skip_null := true, skip_empty := true)::VARCHAR`,
  );
  const tree = JSON.parse(json) as ParseTree;
  const unparsed = parseFault(tree, sql);
  if (unparsed) throw new ToolError('invalid_sql', `the query ${unparsed}`, "Write one SELECT in DuckDB's dialect.");

  const sourceTables = new Set(firstColumn(TABLE_NAMES_SQL).map((name) => name.toLowerCase()));
  const volatile = new Set(firstColumn(VOLATILE_SQL));
  for (const [node, withTables] of walk(tree.statements, [])) {
    if (CLOCK_FUNCTION.test(node.function_name ?? '')) continue;
    const table = tableName(node);
    if (table !== undefined && !sourceTables.has(table.toLowerCase()) && !isAmong(table, withTables)) {
      throw unknownTable(session, table);
    }
    const fault = reachFault(node, volatile);
    if (fault) throw notAllowed(fault);
  }
}
