/** The signs of a count whose zeros have no row, in a remote table. Only an outcome that looks like one takes a pass. */
import { ToolError } from '../../common/errors.js';
import { findColumn, type NumericColumn } from '../../data/table.js';
import { dialectOf, fromTable } from '../../data/warehouse/dialect.js';
import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import { indicesWhere } from '../../numerics/vectors.js';
import { factorOf } from '../../sample/factor.js';
import type { Roles } from '../../sample/roles.js';
import {
  type AbsentZeros,
  candidateKeys,
  couldBeZeros,
  isShapedLikeCount,
  settlesPost,
  startsAtOne,
} from '../alerts/absent-zeros.js';
import { readTime } from '../time/periods.js';
import { fetchNumbers, idSql, namedRows, sourceOf } from './columns.js';
import { codeSql, type Digest, digestTable, numberSql, presentSql, sumOver } from './digest.js';

type Keyed = Roles & { time: string };

function couldBeTime(remote: RemoteTable, { outcome, time, post, period_order }: Keyed): boolean {
  const answer = ToolError.catching(() => {
    const { table } = digestTable(remote, { outcome, time, post });
    const { periods } = readTime(findColumn(table, time, 'time'), period_order);
    return post === undefined || settlesPost(periods, factorOf(findColumn(table, post, 'post')));
  });
  return answer === true;
}

/** `digest` has the unit, the time and the outcome that `roles` name. */
function countGaps(digest: Digest, roles: Keyed & { unit: string }): { nAbsent: number; nRepeats: number } {
  const { remote, table } = digest;
  const dialect = dialectOf(remote.session.engine);
  const [unit, time, outcome] = [roles.unit, roles.time, roles.outcome].map((name) =>
    findColumn(table, name, 'a role'),
  );
  const { select, prefix: q } = namedRows(
    remote,
    {
      unit: idSql(remote, sourceOf(remote, unit)),
      period: codeSql(digest, time, readTime(time, roles.period_order).periods.codes),
    },
    presentSql(digest, [unit, time, outcome]),
  );
  const nSeen = dialect.toInteger(dialect.countDistinct(`${q}period`));
  const list = `max(${q}period) - min(${q}period) + 1 - ${nSeen} AS ${q}gaps, count(*) - ${nSeen} AS ${q}repeats`;
  const units = dialect.subquery(select(list, [`${q}unit`]));
  const [nAbsent, nRepeats] = fetchNumbers(remote, `SELECT sum(${q}gaps), sum(${q}repeats) FROM ${units}`).at(0) ?? [
    0, 0,
  ];
  return { nAbsent, nRepeats };
}

/** By the unit and the time that the call names, or else by the first columns that could be those. */
function findGaps(digest: Digest, roles: Roles, outcome: NumericColumn): Omit<AbsentZeros, 'nPresent'> | undefined {
  const { remote, table, rowCounts } = digest;
  const dialect = dialectOf(remote.session.engine);
  const named = (name: string): RemoteTable['columns'][number] => sourceOf(remote, findColumn(table, name, 'a role'));
  if (roles.unit !== undefined && roles.time !== undefined) {
    const { nAbsent } = countGaps(digest, { ...roles, unit: roles.unit, time: roles.time });
    return { unit: named(roles.unit), time: named(roles.time), nAbsent };
  }
  const { units, times } = candidateKeys(roles, {
    columns: remote.columns.filter(({ name }) => name !== outcome.name),
    nRows: sumOver(rowCounts.keys(), rowCounts),
    named,
    countLevels: (column) =>
      fetchNumbers(remote, `SELECT ${dialect.countDistinct(idSql(remote, column))} FROM ${fromTable(remote)}`)[0][0],
  });
  for (const time of times) {
    if (!couldBeTime(remote, { ...roles, time: time.name })) continue;
    for (const unit of units.filter((column) => column !== time)) {
      const keyed = { outcome: outcome.name, unit: unit.name, time: time.name, period_order: roles.period_order };
      const { nAbsent, nRepeats } = countGaps(digestTable(remote, keyed), keyed);
      if (nRepeats === 0) return { unit, time, nAbsent };
    }
  }
  return undefined;
}

export function findRemoteAbsentZeros(digest: Digest, roles: Roles, outcome: NumericColumn): AbsentZeros | undefined {
  if (!startsAtOne(outcome)) return undefined;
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

  const isAtTop = `${numberSql(digest, outcome)} = ${dialectOf(remote.session.engine).number(outcome.greatest)}`;
  const [[nAtTop]] = fetchNumbers(remote, `SELECT count(*) FROM ${fromTable(remote)} WHERE ${isAtTop}`);
  const gaps = isShapedLikeCount({ ...shape, nAtTop }) ? findGaps(digest, roles, outcome) : undefined;
  const ones = groupsWhere((value) => value === 1);
  return gaps && couldBeZeros(gaps.nAbsent, sumOver(ones, rowCounts), shape.nRows)
    ? { ...gaps, nPresent: shape.nRows }
    : undefined;
}
