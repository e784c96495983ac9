/** Which of a query's columns are the source's own, under whatever name, going by DuckDB's parse tree. */

interface Expression {
  class: string;
  alias?: string;
  column_names?: string[];
  function_name?: string;
  children?: Expression[];
  child?: Expression;
  cast_type?: { id: string };
  relation_name?: string;
  rename_list?: { key: { column: string }; value: string }[];
  replace_list?: { key: string }[];
  exclude_list?: string[];
}

interface Relation {
  type: string;
  alias?: string;
  table_name?: string;
  column_name_alias?: string[];
  subquery?: { node: QueryNode };
  left?: Relation;
  right?: Relation;
}

export interface QueryNode {
  cte_map?: { map?: { key: string; value: { aliases?: string[]; query?: { node: QueryNode } } }[] };
  select_list?: Expression[];
  from_table?: Relation;
  left?: QueryNode;
  right?: QueryNode;
}

/** Names are in lower case. A computed column has no origin. */
export interface Traced {
  name: string;
  origin?: string;
  table?: string;
}

type Tables = ReadonlyMap<string, Traced[]>;

/** Aggregates and window functions whose value is one of their argument's. */
const PICKING =
  /^(min|max|first|last|any_value|mode|arbitrary|arg_?(min|max)|(min|max)_by|lag|lead|(first|last|nth)_value)$/i;

const lower = (name = ''): string => name.toLowerCase();

function renamed(columns: readonly Traced[], names: readonly string[] = []): Traced[] {
  return columns.map((column, index) => ({ ...column, name: lower(names[index] ?? column.name) }));
}

function columnsOf(relation: Relation | undefined, tables: Tables): Traced[] {
  if (!relation) return [];
  if (relation.type === 'JOIN') return [...columnsOf(relation.left, tables), ...columnsOf(relation.right, tables)];
  const columns = relation.subquery ? trace(relation.subquery.node, tables) : tables.get(lower(relation.table_name));
  const table = lower(relation.alias ?? relation.table_name);
  return renamed(columns ?? [], relation.column_name_alias).map((column) => ({ ...column, table }));
}

function originOf(expression: Expression | undefined, visible: readonly Traced[]): string | undefined {
  if (!expression) return undefined;
  if (PICKING.test(expression.function_name ?? '')) return originOf(expression.children?.[0], visible);
  if (/INT|DOUBLE/.test(expression.cast_type?.id ?? '')) return originOf(expression.child, visible);
  const [name, table] = (expression.column_names ?? []).map((part) => lower(part)).reverse() as (string | undefined)[];
  return visible.find((column) => column.name === name && (table === undefined || column.table === table))?.origin;
}

function starred(star: Expression, visible: readonly Traced[]): Traced[] {
  return visible
    .filter(({ table }) => star.relation_name === undefined || table === lower(star.relation_name))
    .filter(({ name }) => !star.exclude_list?.some((excluded) => lower(excluded) === name))
    .map(({ name, origin }) => ({
      name: lower(star.rename_list?.find(({ key }) => lower(key.column) === name)?.value ?? name),
      origin: star.replace_list?.some(({ key }) => lower(key) === name) ? undefined : origin,
    }));
}

function trace(node: QueryNode, outer: Tables): Traced[] {
  const tables = new Map(outer);
  for (const { key, value } of node.cte_map?.map ?? [])
    tables.set(lower(key), renamed(value.query ? trace(value.query.node, tables) : [], value.aliases));
  if (node.left && node.right) {
    const others = trace(node.right, tables);
    return trace(node.left, tables).map(({ name, origin }, index) => ({
      name,
      origin: others.at(index)?.origin === origin ? origin : undefined,
    }));
  }
  const visible = columnsOf(node.from_table, tables);
  return (node.select_list ?? []).flatMap((expression) => {
    // COLUMNS(...) picks by a pattern, which is not followed here.
    if (expression.class === 'STAR') return 'expr' in expression ? [] : starred(expression, visible);
    return [
      { name: lower(expression.alias ?? expression.column_names?.at(-1)), origin: originOf(expression, visible) },
    ];
  });
}

/** Tells a column from its namesakes in other tables. A table's name has no full stop. */
export const originKey = (table: string, column: string): string => `${table}.${column}`;

/** For each name in a query's result, the source's column whose values it has. */
export function originsOf(
  query: QueryNode,
  names: readonly string[],
  sources: readonly { name: string; columns: readonly { name: string }[] }[],
): (string | undefined)[] {
  const tables = sources.map(({ name: table, columns }): [string, Traced[]] => [
    lower(table),
    columns.map(({ name }) => ({ name: lower(name), origin: originKey(table, name) })),
  ]);
  const traced = trace(query, new Map(tables));
  const namesakes = new Map(traced.map(({ name }) => [name, [] as Traced[]]));
  for (const column of traced) namesakes.get(column.name)?.push(column);
  return names.map((name) => namesakes.get(lower(name))?.shift()?.origin);
}
