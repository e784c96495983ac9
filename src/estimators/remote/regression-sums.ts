/** The sums of a regression with unit and period effects, from a database: one pass for the estimates, and one for a variance. */
import { indicator, ratio, sumOf } from '../../data/warehouse/dialect.js';
import type { Value } from '../../data/warehouse/remote-table.js';
import type { BlockProducts, ClusterTotals } from '../../inference/score-blocks.js';
import { type CohortSums, productsOfLinks, productsOfShares } from '../../numerics/cohort-block.js';
import { addScaled, dot, sequence, sum } from '../../numerics/vectors.js';
import { canSumRows } from '../../panel/remote/cell-sums.js';
import { hasFixedWeights, type RemotePanel } from '../../panel/remote/panel.js';
import { plainRows } from '../../panel/remote/relations.js';
import { type UnitTable, unitTable } from '../../panel/remote/unit-table.js';
import type { RegressionSums } from '../regression/summed-model.js';
import { countedEffects, regressionCounts } from './regression-counts.js';
import { RowTable } from './row-table.js';

type OwnSums = Omit<RegressionSums, 'counts' | 'countedEffects'>;

/** A cluster's totals within a cohort, for each period. */
interface CohortTotals {
  cluster: Value;
  cohort: number;
  totals: Float64Array;
}

function byPeriod<Item>({ nPeriods }: { nPeriods: number }, itemOf: (period: number) => Item): Item[] {
  return Array.from(sequence(nPeriods), itemOf);
}

function clusterTotalsOf(panel: RemotePanel, groups: readonly CohortTotals[]): ClusterTotals {
  const codes = new Map([...new Set(groups.map(({ cluster }) => cluster))].map((cluster, code) => [cluster, code]));
  const blocks = Array.from(sequence(panel.nCohorts), (cohort) => {
    const own = groups.filter((group) => group.cohort === cohort);
    return {
      members: Int32Array.from(own, ({ cluster }) => codes.get(cluster) ?? 0),
      columns: byPeriod(panel, (period) => Float64Array.from(own, ({ totals }) => totals[period])),
    };
  });
  return { nClusters: codes.size, blocks };
}

/**
 * Let q be a unit's squared scores by period, and p its shares of weight. Its rows' cross-products are then
 * diag(q) - u p' - p u', with u = q - sum(q) p / 2. `mixed` gives the sums of u p'.
 */
function rowProductsOf(squares: Float64Array, mixed: (row: number, column: number) => number): BlockProducts {
  const size = squares.length;
  const products = new Float64Array(size * size).map((_, at) => {
    const [row, column] = [Math.floor(at / size), at % size];
    return (row === column ? squares[row] : 0) - mixed(row, column) - mixed(column, row);
  });
  return { nColumns: size, products };
}

/** For each cohort, the sums of a double by period. */
function sumsByCell(panel: RemotePanel, rows: RowTable, doubles: readonly string[]): Float64Array[][] {
  const cohorts = Array.from(sequence(panel.nCohorts), () => doubles.map(() => new Float64Array(panel.nPeriods)));
  for (const { keys, sums } of rows.sumsBy([rows.cohort, rows.period], doubles))
    sums.forEach((total, at) => (cohorts[Number(keys[0])][at][Number(keys[1])] = total));
  return cohorts;
}

function weightsAndOutcomes(panel: RemotePanel, rows: RowTable): Float64Array[][] {
  return sumsByCell(panel, rows, [rows.weight, `${rows.weight} * ${rows.outcome}`]);
}

/** Shares the sum of `totals` out by the weights, and takes it away. */
function lessShares(totals: Float64Array, weights: Float64Array): Float64Array {
  const rest = totals.slice();
  addScaled(rest, weights, -sum(totals) / sum(weights));
  return rest;
}

function asOneUnit([weights, outcomes]: Float64Array[]): CohortSums {
  return { weights, products: productsOfShares(weights), outcomeTotals: lessShares(outcomes, weights) };
}

function crossSectionSums(panel: RemotePanel): OwnSums {
  const rows = new RowTable(plainRows(panel));
  const cells = weightsAndOutcomes(panel, rows);
  const residualOf = (fitted: Float64Array): string => {
    const means = cells.flatMap(([weights, outcomes], cohort) => {
      const own = fitted.subarray(cohort * panel.nPeriods, (cohort + 1) * panel.nPeriods);
      const cohortEffect = (sum(outcomes) - dot(weights, own)) / sum(weights);
      return [...own].map((value) => value + cohortEffect);
    });
    return `(${rows.outcome} - ${rows.ofCell(means)})`;
  };
  const scoreOf = (fitted: Float64Array): string => `(${rows.weight} * ${residualOf(fitted)})`;
  return {
    cohorts: cells.map(asOneUnit),
    residualSquares: (fitted) => rows.sumsBy([], [`${rows.weight} * power(${residualOf(fitted)}, 2)`])[0].sums[0],
    rowProducts: (fitted) =>
      sumsByCell(panel, rows, [`power(${scoreOf(fitted)}, 2)`]).map(([squares], cohort) => {
        const [weights] = cells[cohort];
        const [totalWeight, totalSquares] = [sum(weights), sum(squares)];
        const shares = weights.map((weight) => weight / totalWeight);
        return rowProductsOf(squares, (t, s) => (squares[t] - (totalSquares * shares[t]) / 2) * shares[s]);
      }),
    clusterScores(fitted) {
      const groups: CohortTotals[] = [];
      for (const { keys, sums } of rows.sumsBy([rows.cluster, rows.cohort, rows.period], [scoreOf(fitted)])) {
        const [cluster, cohort] = [keys[0], Number(keys[1])];
        const last = groups.at(-1);
        if (last?.cluster !== cluster || last.cohort !== cohort)
          groups.push({ cluster, cohort, totals: new Float64Array(panel.nPeriods) });
        groups[groups.length - 1].totals[Number(keys[2])] = sums[0];
      }
      const centred = groups.map((group) => ({ ...group, totals: lessShares(group.totals, cells[group.cohort][0]) }));
      return clusterTotalsOf(panel, centred);
    },
  };
}

/** Each period's share of the unit's weight. */
function unitShares(units: UnitTable): string[] {
  const weights = byPeriod(units.rows, units.weight);
  const total = units.define(sumOf(units.dialect, weights));
  return weights.map((weight) => units.define(ratio(units.dialect, weight, total)));
}

/** For each period, y less its cell's `fitted` value, less the unit's mean of that. It means nothing where the weight is 0. */
export function unitResiduals(units: UnitTable, fitted?: Float64Array): string[] {
  const { dialect, rows } = units;
  const differences = byPeriod(rows, (period) => {
    const byCohort = fitted?.filter((_, cell) => cell % rows.nPeriods === period);
    if (!byCohort) return units.outcome(period);
    return units.define(`${units.outcome(period)} - ${dialect.lookup(units.cohort, byCohort)}`);
  });
  const weights = byPeriod(rows, units.weight);
  const weighted = differences.map((difference, period) => `${weights[period]} * ${difference}`);
  const mean = units.define(ratio(dialect, sumOf(dialect, weighted), units.define(sumOf(dialect, weights))));
  return differences.map((difference) => units.define(`${difference} - ${mean}`));
}

function unitScores(units: UnitTable, fitted?: Float64Array): string[] {
  return unitResiduals(units, fitted).map((residual, period) => units.define(`${units.weight(period)} * ${residual}`));
}

/** Columns whose cross-products are the sums of w w' / sum(w). */
export function linkColumns(units: UnitTable, weights: readonly string[]): string[] {
  const root = units.define(`sqrt(${sumOf(units.dialect, weights)})`);
  return weights.map((weight) => units.define(ratio(units.dialect, weight, root)));
}

function cohortsOfUnits(panel: RemotePanel, units: UnitTable): CohortSums[] {
  const { nPeriods } = panel;
  const sharesAlike = hasFixedWeights(panel);
  if (sharesAlike && canSumRows(panel.rows)) return weightsAndOutcomes(panel, new RowTable(panel.rows)).map(asOneUnit);
  const weights = byPeriod(panel, units.weight);
  const links = linkColumns(units, weights);
  return units
    .summarise({
      sums: [...weights, ...unitScores(units)],
      products: sharesAlike ? [] : [{ left: links, right: links }],
    })
    .map(({ sums, products }) => ({
      weights: sums.subarray(0, nPeriods),
      products: sharesAlike ? productsOfShares(sums.subarray(0, nPeriods)) : productsOfLinks(products[0], nPeriods),
      outcomeTotals: sums.subarray(nPeriods),
    }));
}

/** A unit's scores total 0, but not those of its rows in one cluster, so each row needs its unit's shares beside it. */
function totalsAcrossUnits(panel: RemotePanel, fitted: Float64Array): CohortTotals[] {
  const rows = new RowTable(plainRows(panel));
  const indicators = byPeriod(panel, (period) => indicator(rows.dialect, `${rows.period} = ${period}`));
  const { table, deviations } = rows.demeaned([`${rows.outcome} - ${rows.ofCell(fitted)}`, ...indicators]);
  const [residual, ...centred] = deviations;
  const scores = centred.map((column) => `${rows.weight} * ${residual} * ${column}`);
  return table
    .sumsBy([rows.cluster, rows.cohort], scores)
    .map(({ keys, sums }) => ({ cluster: keys[0], cohort: Number(keys[1]), totals: sums }));
}

function sumsOfUnits(panel: RemotePanel): OwnSums {
  const { nPeriods } = panel;
  const units = unitTable(panel.rows);
  return {
    cohorts: cohortsOfUnits(panel, units),
    residualSquares(fitted) {
      const squares = unitResiduals(units, fitted).map((e, period) => `${units.weight(period)} * ${e} * ${e}`);
      return sum(units.sums([sumOf(units.dialect, squares)]).map(([total]) => total));
    },
    rowProducts(fitted) {
      const squares = unitScores(units, fitted).map((score) => units.define(`${score} * ${score}`));
      const total = units.define(sumOf(units.dialect, squares));
      const shares = unitShares(units);
      const left = squares.map((square, period) => units.define(`${square} - ${total} * ${shares[period]} / 2`));
      return units
        .summarise({ sums: squares, products: [{ left, right: shares }] })
        .map(({ sums, products }) => rowProductsOf(sums, (row, column) => products[0][row * nPeriods + column]));
    },
    clusterScores(fitted) {
      if (panel.clustersVaryWithinUnits) return clusterTotalsOf(panel, totalsAcrossUnits(panel, fitted));
      const scores = unitScores(units, fitted);
      if (panel.clustering === 'column') return clusterTotalsOf(panel, units.clusterTotals(scores));
      return units.crossProducts(scores).map((products) => ({ nColumns: nPeriods, products: products.slice() }));
    },
  };
}

/** The panel must have one row at most for each unit and period. To fit only some cells, drop the others from it. */
export function regressionSums(panel: RemotePanel): RegressionSums {
  return {
    ...(panel.hasUnits ? sumsOfUnits(panel) : crossSectionSums(panel)),
    counts: regressionCounts(panel),
    countedEffects: (isClustered) => countedEffects(panel, isClustered),
  };
}
