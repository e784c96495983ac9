/** Sums of s h for the contrasts of a regression, s being the rows' scores and h their loadings. */
import { enclosingGroups, type Grouping, sumByGroup } from '../../numerics/grouping.js';
import type { Contrast, LinearModel } from '../../numerics/linear-model.js';
import { addScaled, isOnes, product } from '../../numerics/vectors.js';
import type { Factor } from '../../panel/factor.js';
import type { Panel } from '../../panel/panel.js';
import { cellColumns } from '../cell-columns.js';
import { needsRealDraws, type RegressionFit, type RegressionTarget } from '../fit.js';
import { expansionFor } from '../influence-scheme.js';
import type { Expansion } from '../score-blocks.js';

/** Below this share of unit-periods, columns by period would be mostly empty. */
const MIN_COVERAGE = 0.25;

export interface Scores {
  readonly size: number;
  fill(contrast: Contrast, into: Float64Array): void;
}

export const contrastOf = (target: RegressionTarget): Contrast => ('gradient' in target ? target.gradient : target);

/** Any model, totalled over any clusters or none. A row's score is the product of its `factors`. It reads the rows for each contrast that involves the indicators. */
export function scoresByRows(
  { model, nuisance }: Pick<RegressionFit, 'model' | 'nuisance'>,
  factors: readonly Float64Array[],
  clusters?: Grouping,
): Scores {
  const totalled = (...parts: Float64Array[]): Float64Array =>
    clusters ? sumByGroup(clusters, ...parts) : parts.reduce((a, b) => product(a, b));
  const directionTotals = model.directions.map(({ values }) => totalled(...factors, values));
  const nuisanceTotals = nuisance && totalled(nuisance.influence);
  return {
    size: clusters?.size ?? model.residuals.length,
    fill(contrast, into) {
      const { levels, loadings } = model.solveContrast(contrast);
      if (levels) into.set(totalled(...factors, model.design.times(levels)));
      else into.fill(0);
      directionTotals.forEach((totals, index) => addScaled(into, totals, loadings[index]));
      if (nuisance && nuisanceTotals) addScaled(into, nuisanceTotals, model.estimate(contrast, nuisance.slopes));
    },
  };
}

/**
 * With unit and period effects, and indicators that depend on cohort and period alone, h is a number for each cohort
 * and period plus a constant for each unit. The constant drops out, because a unit's scores sum to zero.
 */
function scoresByCells(fit: RegressionFit, clusters: Factor): Scores | undefined {
  const { model, panel } = fit;
  const { periods, cohorts } = panel;
  if (!periods || !cohorts || !isCellModel(model, panel, clusters)) return undefined;
  const { weights } = model.problem;
  const rowScores = isOnes(weights) ? model.residuals : product(weights, model.residuals);
  const extras = model.directions.map(({ values }) => product(rowScores, values));
  const columns = cellColumns({ ...panel, periods, cohorts }, [rowScores], extras);
  const expansion = expansionFor(panel, columns.basis, clusters, needsRealDraws(fit)) as Expansion;
  const someRow = rowOfEachCell(cohorts.codes, periods.codes, cohorts.size, periods.size);
  const coefficients = new Float64Array(columns.size);
  return {
    size: expansion.size,
    fill(contrast, into) {
      const { levels, loadings } = model.solveContrast(contrast);
      coefficients.fill(0);
      someRow.forEach((row, cell) => {
        if (levels && row >= 0)
          coefficients[columns.at(0, Math.floor(cell / periods.size), cell % periods.size)] = model.design.valueAt(
            row,
            levels,
          );
      });
      loadings.forEach((loading, index) => columns.addExtra(coefficients, index, loading));
      expansion.expand(coefficients, into);
    },
  };
}

function rowOfEachCell(cohorts: Int32Array, periods: Int32Array, nCohorts: number, nPeriods: number): Int32Array {
  const rows = new Int32Array(nCohorts * nPeriods).fill(-1);
  for (let row = 0, nLacking = rows.length; row < cohorts.length && nLacking > 0; row++) {
    const cell = cohorts[row] * nPeriods + periods[row];
    if (rows[cell] < 0) nLacking--;
    rows[cell] = row;
  }
  return rows;
}

function isCellModel(
  { problem, design, nIndicators }: LinearModel,
  { units, periods, nRows }: Panel,
  clusters: Factor,
): boolean {
  if (
    !units ||
    !periods ||
    nIndicators === 0 ||
    design.absorbed !== units ||
    design.blocks.some(({ values }) => values)
  )
    return false;
  const isDense = nRows >= MIN_COVERAGE * units.size * periods.size;
  return (
    isDense &&
    problem.effects.every((effect) => effect === units || effect === periods) &&
    enclosingGroups(units, clusters) !== undefined
  );
}

/** For the model's own scores, w e. */
export function plainScores(fit: RegressionFit, clusters: Factor | undefined): Scores {
  const { problem, residuals } = fit.model;
  return (
    (clusters && !fit.nuisance && scoresByCells(fit, clusters)) ||
    scoresByRows(fit, [problem.weights, residuals], clusters)
  );
}
