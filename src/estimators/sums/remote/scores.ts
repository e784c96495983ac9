/** Columns of scores that are written in SQL and stay in the database, which gives only their cross-products or cluster totals. */
import { dialectOf } from '../../../data/warehouse/dialect.js';
import type { Value } from '../../../data/warehouse/remote-table.js';
import type { ColumnBasis, Estimate, InfluenceBasis, OwnSchemeFit, Targets } from '../../../inference/fit.js';
import { summedInfluenceScheme } from '../../../inference/influence-scheme.js';
import { underOwnScheme } from '../../../inference/numbered-scheme.js';
import type { RowCounts } from '../../../inference/scheme.js';
import type { ClusterTotals, ScoreSums } from '../../../inference/score-blocks.js';
import { rowSums } from '../../../panel/remote/cell-sums.js';
import { labelIn } from '../../../panel/remote/columns.js';
import { describeRemoteDesign } from '../../../panel/remote/design.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import { plainRows } from '../../../panel/remote/relations.js';
import type { RowSql } from '../../../panel/remote/row-sql.js';
import type { UnitTable } from '../../../panel/remote/unit-table.js';

interface BlockTotal {
  readonly cluster: Value;
  readonly block: number;
  readonly totals: Float64Array;
}

function blocksOfTotals(found: readonly BlockTotal[], nBlocks: number, width: number): ClusterTotals {
  const codeOf = new Map<Value, number>();
  const byBlock = Array.from({ length: nBlocks }, (): { code: number; totals: Float64Array }[] => []);
  for (const { cluster, block, totals } of found) {
    const code = codeOf.get(cluster) ?? codeOf.size;
    codeOf.set(cluster, code);
    byBlock[block].push({ code, totals });
  }
  const blocks = byBlock.map((own) => ({
    members: Int32Array.from(own, ({ code }) => code),
    columns: Array.from({ length: width }, (_, column) => Float64Array.from(own, ({ totals }) => totals[column])),
  }));
  return { nClusters: codeOf.size, blocks };
}

/** A block is a cohort's units. The columns are asked for only when a variance is. */
export function unitBasis(units: UnitTable, columnsOf: () => readonly string[]): ColumnBasis {
  const { nCohorts } = units.rows;
  const sums: ScoreSums = {
    get nColumns() {
      return nCohorts * columnsOf().length;
    },
    crossProducts() {
      const columns = columnsOf();
      return units.crossProducts(columns).map((products) => ({ nColumns: columns.length, products }));
    },
    clusterTotals() {
      const columns = columnsOf();
      const found = units.clusterTotals(columns).map((total) => ({ ...total, block: total.cohort }));
      return blocksOfTotals(found, nCohorts, columns.length);
    },
  };
  return { level: 'unit', sums };
}

/** A row's cell, numbered cohort * nPeriods + period. */
export function cellOfRow({ table, cohort, period, nPeriods }: RowSql): string {
  return dialectOf(table.session.engine).toInteger(`(${cohort}) * ${nPeriods} + (${period})`);
}

/** For cross-sections. A block is a cell's rows. */
export function rowBasis(rows: RowSql, columnsOf: () => readonly string[]): ColumnBasis {
  const nCells = rows.nCohorts * rows.nPeriods;
  const sums: ScoreSums = {
    get nColumns() {
      return nCells * columnsOf().length;
    },
    crossProducts() {
      const columns = columnsOf();
      const products = columns.flatMap((_, i) =>
        columns.map((__, j) => `(${columns[Math.min(i, j)]}) * (${columns[Math.max(i, j)]})`),
      );
      const found = new Map(
        rowSums(rows, [cellOfRow(rows)], products).map((cell) => [Number(cell.keys[0]), cell.sums]),
      );
      return Array.from({ length: nCells }, (_, cell) => ({
        nColumns: columns.length,
        products: found.get(cell) ?? new Float64Array(products.length),
      }));
    },
    clusterTotals() {
      if (rows.cluster === undefined) throw new Error('these rows have no clusters');
      const columns = columnsOf();
      const found = rowSums(rows, [rows.cluster, cellOfRow(rows)], columns).map(({ keys, sums: totals }) => ({
        cluster: keys[0],
        block: Number(keys[1]),
        totals,
      }));
      return blocksOfTotals(found, nCells, columns.length);
    },
  };
  return { level: 'row', sums };
}

/** A cluster column is counted by the statement that describes the design, and so costs no pass of its own. */
export function rowCountsOf(panel: RemotePanel): RowCounts {
  const { coding, drops, outcomeMagnitude } = panel;
  const counts = { drops, outcomeMagnitude, nUnits: panel.nUnits ?? undefined };
  const column = coding.cluster ?? coding.unit;
  if (!column) return counts;
  const size = describeRemoteDesign(panel, panel).nClusters;
  const rows = plainRows(panel);
  // Only the refusal of a single cluster names one.
  const only = size === 1 ? rowSums(rows, [rows.cluster ?? rows.unit ?? ''], []) : [];
  return { ...counts, clusters: { name: column.name, size, labels: only.map(({ keys }) => labelIn(column, keys[0])) } };
}

/** What makes a fit of estimates whose influences are in one of these bases. */
export function summedFit(
  panel: RemotePanel,
  basis: InfluenceBasis,
  targets: Targets<Estimate>,
): Pick<OwnSchemeFit, 'kind' | 'targets' | 'scheme' | 'sample'> {
  if (!('sums' in basis)) throw new Error('a remote fit has no columns in memory');
  const scheme = (): ReturnType<typeof summedInfluenceScheme> =>
    summedInfluenceScheme(basis.sums, basis.level, rowCountsOf(panel));
  return { ...underOwnScheme(targets, ({ value }) => value, scheme), sample: panel.skeleton };
}
