/** A regression with unit and period effects, from sums by cohort. Whoever holds the rows gives the sums. */
import { scoresOfCells, type SummedModel, type SummedVcov } from '../../inference/regression/summed-scheme.js';
import {
  type BlockProducts,
  clusteredExpansion,
  type ClusterTotals,
  condensedExpansion,
  type Expansion,
} from '../../inference/score-blocks.js';
import { CellRegression } from '../../numerics/cell-regression.js';
import type { CohortSums } from '../../numerics/cohort-block.js';
import type { Grouping } from '../../numerics/grouping.js';

/**
 * In cross-sections, cohorts stand in for units. `fitted` has a number for each cell, and a row's residual e is y less
 * that number, less its unit's weighted mean of this difference.
 *
 * A row's score has a column for each period of its cohort: w e times that period's indicator less its unit's weighted mean
 * of the indicator. With the cells' loadings as their coefficients, these columns give the row's w e h.
 */
export interface RegressionSums {
  readonly counts: SummedModel['counts'];
  readonly cohorts: readonly CohortSums[];
  readonly countedEffects: SummedModel['countedEffects'];
  /** The sum of w e^2. */
  residualSquares(fitted: Float64Array): number;
  /** For each cohort, the cross-products of its rows' scores. */
  rowProducts(fitted: Float64Array): BlockProducts[];
  /** The scores' totals by cluster and cohort; or where the units are the clusters, each cohort's cross-products of those totals. */
  clusterScores(fitted: Float64Array): ClusterTotals | BlockProducts[];
}

function expansionOf(sums: RegressionSums, fitted: Float64Array, vcov: SummedVcov): Expansion {
  if (vcov === 'hc1') return condensedExpansion(sums.rowProducts(fitted));
  if (vcov === 'cr1') {
    const scores = sums.clusterScores(fitted);
    return Array.isArray(scores) ? condensedExpansion(scores) : clusteredExpansion(scores);
  }
  const squares = sums.residualSquares(fitted);
  return condensedExpansion(
    sums.cohorts.map(({ weights, products }) => ({
      nColumns: weights.length,
      products: products.map((product) => squares * product),
    })),
  );
}

/** `terms` has the term of each cell, or -1. Cells are numbered `cohort * nPeriods + period`. */
export function fitOnSums(sums: RegressionSums, terms: Grouping): SummedModel & { regression: CellRegression } {
  const regression = new CellRegression(sums.cohorts, terms);
  return {
    regression,
    counts: sums.counts,
    countedEffects: sums.countedEffects,
    nSlopes: regression.nSlopes,
    estimate: (contrast) => regression.estimate(contrast),
    unscaledVariance: (contrast) => regression.unscaledVariance(contrast),
    scores: (vcov) => scoresOfCells(regression, expansionOf(sums, regression.fitted, vcov)),
  };
}
