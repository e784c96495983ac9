/** The queries of answers.ts, in the dialect of the database that holds the rows. */
import type { Label } from '../common/text.js';
import { dialectOf, fromTable } from '../data/warehouse/dialect.js';
import type { RemoteColumn, RemoteTable } from '../data/warehouse/remote-table.js';
import { columnOfRole } from '../panel/remote/role-columns.js';
import type { AnsweringSql } from './answers.js';

export function remoteSql(table: RemoteTable): AnsweringSql {
  const { session, relation, columns } = table;
  const dialect = dialectOf(session.engine);
  const names = columns.map(({ name }) => name);
  const columnOf = (name: string): RemoteColumn => columnOfRole(table, name);
  const nameOf = (name: string): string => dialect.name(columnOf(name).name);
  const from = `FROM ${relation} AS t`;
  const valueOf = (label: Label): string => (typeof label === 'number' ? String(label) : dialect.text(label));
  return {
    names,
    without: (name, label) => `SELECT * ${from} WHERE ${nameOf(name)} <> ${valueOf(label)} OR ${nameOf(name)} IS NULL`,
    completeUnits(unit, time, outcome) {
      const seen = `${from} WHERE NOT ${dialect.isMissing(dialect.numberOf(columnOf(outcome)))}`;
      const nSeen = `count(DISTINCT ${nameOf(time)})`;
      const complete = `SELECT ${nameOf(unit)} ${seen} GROUP BY ${nameOf(unit)} HAVING ${nSeen} = (SELECT ${nSeen} ${seen})`;
      // Without GLOBAL, each shard would look for a unit's rows among its own.
      return `SELECT * ${from} WHERE ${nameOf(unit)} ${session.engine === 'clickhouse' ? 'GLOBAL IN' : 'IN'} (${complete})`;
    },
    inLogs(outcome, name) {
      const value = dialect.numberOf(columnOf(outcome));
      const [[nUnlogged]] = session.rows(`SELECT ${dialect.countIf(`${value} <= 0`)} FROM ${fromTable(table)}`);
      const logarithm = session.engine === 'clickhouse' ? 'log' : 'ln';
      return Number(nUnlogged) > 0 ? undefined : `SELECT *, ${logarithm}(${value}) AS ${dialect.name(name)} ${from}`;
    },
  };
}
