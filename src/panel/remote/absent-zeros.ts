/** The signs of a count whose zeros have no row, in a remote table. */
import { findColumn, type NumericColumn } from '../../data/table.js';
import { allOf, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import { indicesWhere } from '../../numerics/vectors.js';
import type { Roles } from '../../sample/roles.js';
import { type AbsentZeros, couldBeZeros, isShapedLikeCount, startsAtOne } from '../alerts/absent-zeros.js';
import { readTime } from '../time/periods.js';
import { labelSql, numberIn, remoteColumn } from './columns.js';
import { codeSql, type Digest, numberSql, presentSql, sumOver } from './digest.js';

/** It looks only at the unit and the time that the call names. */
export function findRemoteAbsentZeros(digest: Digest, roles: Roles, outcome: NumericColumn): AbsentZeros | undefined {
  if (!startsAtOne(outcome) || roles.unit === undefined || roles.time === undefined) return undefined;
  const { remote, table, rowCounts } = digest;
  const groupsWhere = (holds: (value: number) => boolean): Int32Array =>
    indicesWhere(table.nRows, (group) => holds(outcome.values[group]));
  const present = groupsWhere((value) => !Number.isNaN(value));
  const shape = {
    nRows: sumOver(present, rowCounts),
    total: sumOver(present, digest.totals),
    greatest: outcome.greatest,
  };
  if (!isShapedLikeCount({ ...shape, nAtTop: 0 })) return undefined;

  const dialect = dialectOf(remote.session.engine);
  const q = freePrefix(remote);
  const unit = findColumn(table, roles.unit, 'unit');
  const time = findColumn(table, roles.time, 'time');
  const period = codeSql(digest, time, readTime(time, roles.period_order).periods.codes);
  const countOf = (select: string): number => numberIn(remote.session.rows(select).at(0)?.[0] ?? 0);
  const rows = dialect.subquery(
    `SELECT ${labelSql(remote, remoteColumn(remote, unit))} AS ${q}unit, ${period} AS ${q}period FROM ${fromTable(remote)} WHERE ${allOf(presentSql(digest, [unit, time, outcome]))}`,
  );
  const gaps = `max(${q}period) - min(${q}period) + 1 - ${dialect.countDistinct(`${q}period`)}`;
  const nAbsent = countOf(
    `SELECT sum(gaps) FROM ${dialect.subquery(`SELECT ${gaps} AS gaps FROM ${rows} GROUP BY ${q}unit`)}`,
  );
  const nOnes = sumOver(
    groupsWhere((value) => value === 1),
    rowCounts,
  );
  if (!couldBeZeros(nAbsent, nOnes, shape.nRows)) return undefined;
  const nAtTop = countOf(
    `SELECT count(*) FROM ${fromTable(remote)} WHERE ${numberSql(digest, outcome)} = ${dialect.number(outcome.greatest)}`,
  );
  return isShapedLikeCount({ ...shape, nAtTop }) ? { unit, time, nAbsent, nPresent: shape.nRows } : undefined;
}
