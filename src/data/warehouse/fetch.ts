/** A source's rows as an ordinary table. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { quote } from '../../common/text.js';
import { checkShape } from '../limits.js';
import { type Column, createTable, isNumeric, type Table } from '../table.js';
import { columnsOf, lacksZone, type Typing, valueSql } from './column-types.js';
import { fromTable } from './dialect.js';
import { checksumOf, type Fingerprint, hashOf } from './fingerprint.js';
import type { RemoteColumn, RemoteTable, Value } from './remote-table.js';
import type { SourceSession } from './sessions.js';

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

function tableOf({ session, columns }: RemoteTable, typed: readonly Column[], nRows: number): Table {
  if (nRows === 0)
    throw new ToolError(
      'empty_data',
      `the table or query in the source ${quote(session.source)} has no rows`,
      "Check the table's name, or the query's conditions.",
    );
  const noted = typed.map((column, place) => ({
    ...column,
    notices: [...column.notices, ...zoneNotices(columns[place], column)],
  }));
  return createTable(noted, nRows);
}

/** Whichever rows the database comes to first. */
export function fetchSome(table: RemoteTable, nRows: number): Table {
  const rows = table.session.rows(`SELECT ${selectList(table)} FROM ${fromTable(table)} LIMIT ${nRows}`);
  return tableOf(table, columnsOf(table.columns, rows), rows.length);
}

/** Rows and their hashes come in one statement, so the fingerprint is of these very rows, in whatever order they came. */
export function fetchAll(session: SourceSession, table: RemoteTable, typing: Typing): [Table, Fingerprint] {
  const { columns } = table;
  const sql = `SELECT ${selectList(table)}, ${hashOf(session.engine, columns)} FROM ${fromTable(table)}`;
  let nRows = 0;
  let total = 0n;
  function* countedRows(): Generator<Value[]> {
    for (const batch of session.batches(sql)) {
      nRows += batch.length;
      checkShape(nRows, columns.length);
      for (const row of batch) total += BigInt(row[columns.length] ?? 0);
      yield* batch;
    }
  }
  const typed = columnsOf(columns, countedRows(), typing);
  return [tableOf(table, typed, nRows), { n_rows: nRows, checksum: checksumOf(total) }];
}
