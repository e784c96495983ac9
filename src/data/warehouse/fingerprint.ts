/** What a table holds, in a few bytes that do not depend on the order of its rows or on the shards that they lie on. */
import { dialectOf, fromTable } from './dialect.js';
import type { EngineName, RemoteColumn, RemoteTable, Value } from './remote-table.js';

export interface Fingerprint {
  n_rows: number;
  /** The sum of the rows' 64-bit hashes, in hexadecimal. It notices a change, and is no proof against a forger. */
  checksum: string;
}

/** A NULL would make the whole row's hash NULL, and 18.16 hashes only its plainer types. */
function clickhouseHash(column: RemoteColumn): string {
  const name = dialectOf('clickhouse').name(column.name);
  if (/^(U?Int\d\d?|Float\d\d|Date|DateTime|String)$/.test(column.sqlType)) return name;
  const isNumber = /^Nullable\((U?Int\d\d?|Float\d\d)\)$/.test(column.sqlType);
  return `ifNull(cityHash64(${isNumber ? name : `toString(${name})`}), 1)`;
}

/** A whole number of 64 bits for each row. The outer hash keeps a swap of two rows' values from cancelling in a sum. */
export function hashOf(engine: EngineName, columns: readonly RemoteColumn[]): string {
  if (engine === 'clickhouse') return `intHash64(cityHash64(${columns.map(clickhouseHash).join(', ')}))`;
  const names = columns.map(({ name }) => dialectOf(engine).name(name)).join(', ');
  return engine === 'duckdb' ? `HASH(HASH(${names}))` : `HASHTEXTEXTENDED(CAST(ROW(${names}) AS TEXT), 0)`;
}

export function checksumOf(total: bigint): string {
  return BigInt.asUintN(64, total).toString(16).padStart(16, '0');
}

/** One pass over the table. `ask` must go past any cache. */
export function takeFingerprint(table: RemoteTable, ask: (sql: string) => Value[][]): Fingerprint {
  const { session, columns } = table;
  const total = dialectOf(session.engine).toText(`SUM(${hashOf(session.engine, columns)})`);
  const [[nRows, sum] = [0, 0]] = ask(`SELECT COUNT(*), ${total} FROM ${fromTable(table)}`);
  return { n_rows: Number(nRows), checksum: checksumOf(BigInt(sum ?? 0)) };
}

export function isSameTable(one: Fingerprint, other: Fingerprint): boolean {
  return one.n_rows === other.n_rows && one.checksum === other.checksum;
}

export function countRows(table: RemoteTable): number {
  return Number(table.session.rows(`SELECT COUNT(*) FROM ${fromTable(table)}`).at(0)?.[0] ?? 0);
}
