/**
 * Admits exactly one SELECT over `data` and any further tables, going by DuckDB's own parse tree. File access is also switched off in the
 * engine; but that alone would still let a statement create tables, or write over the one file that is allowed.
 */
import type { DuckDBConnection } from '@duckdb/node-api';
import { ToolError } from '../../common/errors.js';
import { type Finding, info } from '../../common/finding.js';
import { quote } from '../../common/text.js';
import type { QueryNode } from './lineage.js';
import { isAmong, type ParseTree, parseFault, reachFault, tableName, type TreeNode, walk } from './parse-tree.js';

const CLOCK_KEYWORD = /^(current_(date|time|timestamp)|localtime(stamp)?)$/i;

function refusal(cause: string): ToolError {
  return new ToolError(
    'invalid_sql',
    cause,
    'sql takes exactly one SELECT over the table data and any named in tables, with no files, settings, clock or random numbers.',
  );
}

function faultOf(node: TreeNode, tables: readonly string[], volatile: ReadonlySet<string>): string | undefined {
  const table = tableName(node);
  if (table !== undefined && !isAmong(table, tables)) return `it reads from ${quote(table)}`;
  if (node.column_names?.length === 1 && CLOCK_KEYWORD.test(node.column_names[0])) return `it reads the clock`;
  return reachFault(node, volatile);
}

/** Refuses, or returns the query's tree and what the caller should know of it. */
export async function admit(
  connection: DuckDBConnection,
  sql: string,
  tableNames: readonly string[] = [],
): Promise<{ tree: QueryNode; notices: Finding[] }> {
  const firstColumn = async (query: string, ...values: string[]): Promise<string[]> =>
    (await connection.runAndReadAll(query, values)).getRows().map(([value]) => String(value));
  const [json] = await firstColumn(
    'SELECT json_serialize_sql($1::VARCHAR, skip_null := true, skip_empty := true)',
    sql,
  );
  const tree = JSON.parse(json) as ParseTree;
  const unparsed = parseFault(tree, sql);
  if (unparsed) throw refusal(`the query ${unparsed}`);

  const volatile = new Set(
    await firstColumn(
      "SELECT DISTINCT function_name FROM duckdb_functions() WHERE stability <> 'CONSISTENT' OR has_side_effects",
    ),
  );
  const nodes = [...walk(tree.statements, ['data', ...tableNames.map((name) => name.toLowerCase())])];
  for (const [node, tables] of nodes) {
    const fault = faultOf(node, tables, volatile);
    if (fault) throw refusal(`the query is not allowed: ${fault}`);
  }
  const usesLog = nodes.some(([node]) => node.function_name?.toLowerCase() === 'log' && node.children?.length === 1);
  const notices = usesLog
    ? [
        info(
          'sql_log_base_10',
          'In this SQL, log() is to base 10. The natural log, which reads as a percentage, is ln().',
        ),
      ]
    : [];
  return { tree: tree.statements[0].node, notices };
}
