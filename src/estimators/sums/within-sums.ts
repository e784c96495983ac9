/** The sums of a model with unit and period effects, for rows in memory. */
import { type Grouping, sumByGroup } from '../../numerics/grouping.js';
import { crossProducts, product, sum } from '../../numerics/vectors.js';
import { addBlockTimes, WithinDesign } from '../../numerics/within-design.js';
import { columnsByPeriod, unitsByCohort } from '../../panel/cohort-columns.js';
import { type CohortPanel, isBalancedWithFixedWeights } from '../../panel/panel.js';
import { cellColumns } from '../../panel/variance/cell-columns.js';
import { type WeightedCell, type WeightedCells, weightsByCohort } from '../cell-summaries.js';
import type { Cell, CohortAxes, ResidualSums, WithinSums } from './panel-sums.js';

/** Each row's weight, or 0 outside the fitted cells. */
export function fittedWeights(
  panel: CohortPanel,
  { grouping, cells }: WeightedCells,
  isFitted: (cell: Cell) => boolean,
): Float64Array {
  const weights = new Float64Array(panel.nRows);
  const indicators = Float64Array.from(cells, (cell) => Number(isFitted(cell)));
  addBlockTimes(weights, { ...grouping, values: panel.weights }, indicators, 1);
  return weights;
}

/** Where all of a cohort's units share their weight out alike, the cohort can be taken as one unit. */
export function sharedByCohort(
  axes: CohortAxes,
  cells: readonly WeightedCell[],
  fitted: readonly WeightedCell[],
): WithinSums['sharedWeight'] {
  const all = weightsByCohort(axes, cells);
  const fittedTotals = weightsByCohort(axes, fitted).map(sum);
  return ({ cohort, period: own }, period) => (all[cohort][own] * all[cohort][period]) / fittedTotals[cohort];
}

/** `unitWeights` are each unit's total weight in the `fitted` cells. */
export function sharedWeights(
  panel: CohortPanel,
  { cells }: WeightedCells,
  fitted: readonly WeightedCell[],
  unitWeights: Float64Array,
): WithinSums['sharedWeight'] {
  const { units, weights, periods } = panel;
  if (!units || isBalancedWithFixedWeights(panel)) return sharedByCohort(panel, cells, fitted);
  const scales = unitWeights.map((total) => total ** -0.5);
  const scaled = new Float64Array(weights.length);
  const { codes } = units;
  for (let row = 0; row < scaled.length; row++) scaled[row] = weights[row] * scales[codes[row]];
  const products = columnsByPeriod(panel, units, unitsByCohort(panel, units), scaled).map(crossProducts);
  return ({ cohort, period: own }, period) =>
    products[cohort][Math.max(own, period) * periods.size + Math.min(own, period)];
}

/** `cellOfRow` has each row's cell. The `extras` have a value for each row. */
export function residualSums(
  panel: CohortPanel,
  cellOfRow: Grouping,
  residuals: Float64Array,
  extras: readonly Float64Array[],
): ResidualSums {
  const { weights } = panel;
  const scores = product(weights, residuals);
  return {
    totals: () => sumByGroup(cellOfRow, scores),
    meansBySquaredWeight() {
      const squaredWeights = sumByGroup(cellOfRow, weights, weights);
      return sumByGroup(cellOfRow, weights, scores).map((total, cell) => total / squaredWeights[cell]);
    },
    columns({ centres, withWeights }) {
      if (centres) addBlockTimes(scores, { ...cellOfRow, values: weights }, centres(), -1);
      return cellColumns(panel, withWeights ? [scores, weights] : [scores], extras);
    },
  };
}

export function withinSums(
  panel: CohortPanel,
  all: WeightedCells,
  isFitted: (cell: Cell) => boolean,
  extras: readonly Float64Array[],
): WithinSums {
  const { units, cohorts, periods, outcome } = panel;
  const design = new WithinDesign(units ?? cohorts, [periods], fittedWeights(panel, all, isFitted));
  // The units' levels go first, so that a large one costs the rest no digits.
  const demeaned = design.demean(outcome.slice());
  return {
    outcomeTotals: () => design.transposeTimes(demeaned),
    sharedWeight: sharedWeights(panel, all, all.cells.filter(isFitted), design.groupWeights),
    residuals(periodEffects) {
      const residuals = design.demean(design.addTimes(demeaned, periodEffects, -1));
      return residualSums(panel, all.grouping, residuals, extras);
    },
  };
}
