/** A source's rows as an ordinary table. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { quote } from '../../common/text.js';
import { type Column, createTable, isNumeric, type Table } from '../table.js';
import { columnsOf, lacksZone, valueSql } from './column-types.js';
import { fromTable } from './dialect.js';
import { checksumOf, type Fingerprint, hashOf } from './fingerprint.js';
import type { RemoteColumn, RemoteTable, Value } from './remote-table.js';

type Typing = Parameters<typeof columnsOf>[2];

/** Midnight on 1 March in Berlin is still February in UTC, so a zone that nobody chose can move a row to another period. */
export function zoneNotices(source: RemoteColumn, column: Column): Finding[] {
  if (!lacksZone(source) || isNumeric(column) || !column.levels.some((level) => /T(?!00:00:00)/.test(level))) return [];
  const name = quote(column.name);
  return [
    warn(
      'time_zone_read',
      `The database gives ${name} no time zone of its own, so its days are those of the connection's zone. In load_data's sql, convert it to get local days.`,
      column.name,
      minor(
        'data_as_meant',
        `The database does not say in which time zone ${name} was recorded, so its days may not be local ones.`,
      ),
    ),
  ];
}

function selectList({ session, columns }: RemoteTable): string {
  return columns.map((column) => valueSql(session.engine, column)).join(', ');
}

function tableOf({ session, columns }: RemoteTable, rows: readonly Value[][], typing: Typing): Table {
  if (rows.length === 0)
    throw new ToolError(
      'empty_data',
      `the table or query in the source ${quote(session.source)} has no rows`,
      "Check the table's name, or the query's conditions.",
    );
  const typed = columnsOf(columns, rows, typing).map((column, place) => ({
    ...column,
    notices: [...column.notices, ...zoneNotices(columns[place], column)],
  }));
  return createTable(typed, rows.length);
}

/** Whichever rows the database comes to first. */
export function fetchSome(table: RemoteTable, nRows: number, typing?: Typing): Table {
  return tableOf(
    table,
    table.session.rows(`SELECT ${selectList(table)} FROM ${fromTable(table)} LIMIT ${nRows}`),
    typing,
  );
}

/** Rows and their hashes come in one statement, so the fingerprint is of these very rows, in whatever order they came. */
export function fetchAll(table: RemoteTable, typing: Typing): { fingerprint: Fingerprint; read: () => Table } {
  const { session, columns } = table;
  const rows = session.rows(`SELECT ${selectList(table)}, ${hashOf(session.engine, columns)} FROM ${fromTable(table)}`);
  const checksum = checksumOf(rows.map((row) => row[columns.length]));
  return { fingerprint: { n_rows: rows.length, checksum }, read: () => tableOf(table, rows, typing) };
}
