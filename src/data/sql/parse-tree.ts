/** Reads what DuckDB's `json_serialize_sql` makes of a query, for the guards on a caller's SQL. */
import { clip, quote } from '../../common/text.js';
import type { QueryNode } from './lineage.js';

const TABLE_FUNCTIONS = ['range', 'generate_series', 'unnest'];
/** Beside those that DuckDB marks as volatile: what reads settings, the catalogue or the clock, or plans other SQL. */
const CLOSED_FUNCTION =
  /^(current_|pg_|json_(de)?serialize_|duckdb_)|^(getenv|getvariable|get_block_size|format_type|ago)$/;

export interface TreeNode {
  type?: unknown;
  function_name?: string;
  function?: TreeNode;
  table_name?: string;
  schema_name?: string;
  catalog_name?: string;
  column_names?: string[];
  children?: unknown[];
  cte_map?: { map?: { key: string }[] };
  sample?: { seed?: number };
}

export interface ParseTree {
  error: boolean;
  error_type?: string;
  error_message?: string;
  /** Absent after an error. */
  statements: { node: QueryNode }[];
}

/** Why the query is not one SELECT, as the rest of a sentence about it. */
export function parseFault(tree: ParseTree, sql: string): string | undefined {
  if (tree.error_type === 'parser') return `does not parse (${clip(tree.error_message ?? '', 200)})`;
  if (!tree.error && tree.statements?.length === 1) return undefined;
  return `is not a single SELECT${/\bpivot\b/i.test(sql) ? ' (a PIVOT needs its values listed with IN)' : ''}`;
}

/** Each node, with the names of the WITH tables that it can see. */
export function* walk(value: unknown, tables: readonly string[]): Generator<[TreeNode, readonly string[]]> {
  if (typeof value !== 'object' || value === null) return;
  const node = value as TreeNode;
  const visible = [...tables, ...(node.cte_map?.map ?? []).map(({ key }) => key.toLowerCase())];
  yield [node, visible];
  for (const inner of Object.values(value)) yield* walk(inner, visible);
}

export function tableName(node: TreeNode): string | undefined {
  if (node.type !== 'BASE_TABLE') return undefined;
  return [node.catalog_name, node.schema_name, node.table_name].filter(Boolean).join('.');
}

/** A WITH table may not look like a path: where it is not yet in scope, DuckDB would open that file. */
export function isAmong(table: string, tables: readonly string[]): boolean {
  return tables.includes(table.toLowerCase()) && !/[./\\]/.test(table);
}

/** How a node reaches for something other than a table's rows. */
export function reachFault(node: TreeNode, volatile: ReadonlySet<string>): string | undefined {
  const name = (node.function_name ?? node.function?.function_name ?? '').toLowerCase();
  if (node.type === 'SHOW_REF') return 'it is a DESCRIBE, SHOW or SUMMARIZE';
  if (node.type === 'TABLE_FUNCTION' && !TABLE_FUNCTIONS.includes(name)) return `it reads from ${quote(name)}`;
  if (volatile.has(name) || CLOSED_FUNCTION.test(name)) return `it calls ${quote(name)}`;
  return node.sample?.seed === -1 ? 'it samples without a seed' : undefined;
}
