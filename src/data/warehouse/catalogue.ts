/** The tables that a source has, and the columns of a table or of a query. */
import { ToolError } from '../../common/errors.js';
import { nearestNames } from '../../common/nearest.js';
import { quote, quoteSome } from '../../common/text.js';
import { remoteColumn } from './column-types.js';
import { dialectOf } from './dialect.js';
import type { EngineName, RemoteColumn, RemoteTable, Session } from './remote-table.js';
import type { SourceSession } from './sessions.js';

export interface ListedTable {
  /** With its schema, unless that is the connection's own. */
  name: string;
  relation: string;
  columns: RemoteColumn[];
}

/** Each gives a row for each column: its table's schema, 1 if that is the default, the table, the column and its type. */
const LISTINGS: Record<EngineName, string> = {
  duckdb: `SELECT schema_name, CAST(schema_name = current_schema() AS INTEGER), table_name, column_name, data_type
    FROM duckdb_columns() WHERE NOT internal ORDER BY schema_name, table_name, column_index`,
  postgres: `SELECT CAST(n.nspname AS TEXT), CAST(pg_table_is_visible(c.oid) AS INTEGER), CAST(c.relname AS TEXT),
      CAST(a.attname AS TEXT), format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), NULL)
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
    WHERE c.relkind IN ('r', 'p', 'v', 'm') AND a.attnum > 0 AND NOT a.attisdropped
      AND n.nspname <> 'information_schema' AND n.nspname !~ '^pg_'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_column_privilege(c.oid, a.attnum, 'SELECT')
    ORDER BY n.nspname, c.relname, a.attnum`,
  clickhouse: 'SELECT database, 1, table, name, type FROM system.columns WHERE database = currentDatabase()',
};

export function listTables(session: Session): ListedTable[] {
  const dialect = dialectOf(session.engine);
  const tables = new Map<string, ListedTable>();
  for (const row of session.rows(LISTINGS[session.engine])) {
    const [schema, isDefault, table, column, sqlType] = row.map(String);
    const relation = `${dialect.name(schema)}.${dialect.name(table)}`;
    const listed = tables.get(relation) ?? {
      name: isDefault === '1' ? table : `${schema}.${table}`,
      relation,
      columns: [],
    };
    listed.columns.push(remoteColumn(column, sqlType));
    tables.set(relation, listed);
  }
  return [...tables.values()];
}

/** A caller's name is only ever looked up, and never becomes SQL. It may have its schema, and another letter case. */
export function findTable(session: Session, name: string): RemoteTable {
  const tables = listTables(session);
  const qualified = name.split('.').map(dialectOf(session.engine).name).join('.');
  const exact = tables.filter((table) => table.name === name || table.relation === qualified);
  const alike = exact.length ? exact : tables.filter((table) => table.name.toLowerCase() === name.toLowerCase());
  if (alike.length === 1) return { session, relation: alike[0].relation, columns: alike[0].columns };
  const names = tables.map((table) => table.name);
  throw new ToolError(
    'table_not_found',
    `the source ${quote(session.source)} has no ${alike.length ? 'single ' : ''}table ${quote(name)} that it may read`,
    names.length
      ? `The nearest names are ${quoteSome(nearestNames(name, names))}; load_data with data "source:${session.source}" lists all ${names.length}.`
      : 'It shows no table at all: the operator must check its database and what its role is granted.',
  );
}

function checkNames(names: readonly string[]): void {
  const repeated = names.find((name, place) => names.indexOf(name) < place);
  if (repeated === undefined && names.length > 0) return;
  const cause = repeated === undefined ? 'no columns' : `two columns called ${quote(repeated)}`;
  throw new ToolError('invalid_sql', `the query has ${cause}`, 'Give each column a name of its own, with AS.');
}

/** `relation` is a SELECT in brackets that has been admitted. */
export function queryTable(session: SourceSession, relation: string): RemoteTable {
  const columns = session.columns(relation).map(({ name, sqlType }) => remoteColumn(name, sqlType));
  checkNames(columns.map(({ name }) => name));
  return { session, relation, columns };
}
