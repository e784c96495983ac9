/** Sums over a remote panel's rows that need no grouping by unit, and so cost a fraction of a pass over the unit table. */
import { allOf, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import type { Value } from '../../data/warehouse/remote-table.js';
import type { RowSql } from './row-sql.js';

export interface RowSums {
  readonly keys: readonly Value[];
  readonly count: number;
  readonly sums: Float64Array;
}

/** Each sum is named for the product that it adds up, of the weight w and the centred outcome y. */
export interface CellSums {
  readonly cohort: number;
  readonly period: number;
  /** It is null unless it was asked for. */
  readonly cluster: Value;
  readonly count: number;
  readonly w: number;
  readonly wy: number;
  readonly wyy: number;
  readonly ww: number;
  readonly wwy: number;
  readonly wwyy: number;
}

/** Whether a row alone says if it is kept, and in which cohort. Otherwise only the unit table knows. */
export function canSumRows({ cohortOfLeast, refine }: RowSql): boolean {
  return cohortOfLeast === undefined && refine === undefined;
}

/** Sums of doubles over the kept rows, in order of the keys. Both are written over the table's own columns. */
export function rowSums(rows: RowSql, keys: readonly string[], doubles: readonly string[]): RowSums[] {
  if (!canSumRows(rows)) throw new Error('these rows must be summed by unit');
  const { table, filter, isKept } = rows;
  const dialect = dialectOf(table.session.engine);
  const prefix = freePrefix(table);
  const [distinctKeys, distinctDoubles] = [[...new Set(keys)], [...new Set(doubles)]];
  const aliases = distinctKeys.map((_, k) => `${prefix}${k}`);
  const columns = [
    ...distinctKeys.map((key, k) => `${dialect.present(key)} AS ${aliases[k]}`),
    'count(*)',
    ...distinctDoubles.map((double) => `sum(${dialect.present(double)})`),
  ];
  const where = allOf([filter, isKept].filter((condition) => condition !== undefined));
  const grouping = keys.length > 0 ? ` GROUP BY ${aliases.join(', ')} ORDER BY ${aliases.join(', ')}` : '';
  return table.session
    .rows(`SELECT ${columns.join(', ')} FROM ${fromTable(table)} WHERE ${where}${grouping}`)
    .map((row) => {
      const [count, ...sums] = row.slice(aliases.length);
      return {
        keys: keys.map((key) => row[distinctKeys.indexOf(key)]),
        count: Number(count),
        sums: Float64Array.from(doubles, (double) => Number(sums[distinctDoubles.indexOf(double)])),
      };
    });
}

/** The cells that have rows, in order of cohort, period and cluster. */
export function cellSums(rows: RowSql, { byCluster = false }: { byCluster?: boolean } = {}): CellSums[] {
  const dialect = dialectOf(rows.table.session.engine);
  const keys = [dialect.toInteger(rows.cohort), dialect.toInteger(rows.period)];
  if (byCluster && rows.cluster !== undefined) keys.push(rows.cluster);
  const powersOfOutcome = [[], [rows.outcome], [rows.outcome, rows.outcome]];
  const doubles = [1, 2].flatMap((power) => {
    const weights = rows.weight === undefined ? [] : new Array<string>(power).fill(rows.weight);
    return powersOfOutcome.map(
      (outcomes) => [...weights, ...outcomes].map((factor) => `(${factor})`).join(' * ') || dialect.number(1),
    );
  });
  return rowSums(rows, keys, doubles).map(({ keys: [cohort, period, cluster = null], count, sums }) => {
    const [w, wy, wyy, ww, wwy, wwyy] = sums;
    return { cohort: Number(cohort), period: Number(period), cluster, count, w, wy, wyy, ww, wwy, wwyy };
  });
}
