/** A remote table's columns, as a caller names them and as a probe or a plot adds to them. */
import { findColumn } from '../../data/table.js';
import { fromTable } from '../../data/warehouse/dialect.js';
import type { RemoteColumn, RemoteTable } from '../../data/warehouse/remote-table.js';
import { emptyTable } from './columns.js';

export function columnOfRole(table: RemoteTable, name: string): RemoteColumn {
  const empty = emptyTable(table);
  return table.columns[empty.columns.indexOf(findColumn(empty, name, 'a role'))];
}

/** The table with one more column, of doubles. */
export function withDouble(table: RemoteTable, name: string, double: string): RemoteTable {
  return {
    ...table,
    relation: `(SELECT *, ${double} AS ${name} FROM ${fromTable(table)})`,
    columns: [...table.columns, { name, type: 'number', sqlType: 'double' }],
  };
}
