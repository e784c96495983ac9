/** Clusters' sums of w e h for the contrasts of a regression, h being the rows' loadings. */
import { enclosingGroups, sumByGroup } from '../numerics/grouping.js';
import type { Contrast, LinearModel } from '../numerics/linear-model.js';
import { addScaled, product } from '../numerics/vectors.js';
import { columnsByPeriod, unitsByCohort } from '../panel/cohort-columns.js';
import type { Factor } from '../panel/factor.js';
import type { Panel } from '../panel/panel.js';
import type { RegressionFit } from './fit.js';
import { expansionFor } from './influence-scheme.js';
import type { Expansion } from './score-blocks.js';

/** Below this share of unit-periods, columns by period would be mostly empty. */
const MIN_COVERAGE = 0.25;

export interface ClusterScores {
  readonly size: number;
  fill(contrast: Contrast, into: Float64Array): void;
}

/** Any model and any clusters. It reads the rows for each contrast that involves the indicators. */
function scoresByRows(model: LinearModel, clusters: Factor, rowScores: Float64Array): ClusterScores {
  const directionTotals = model.directions.map(({ values }) => sumByGroup(clusters, product(rowScores, values)));
  return {
    size: clusters.size,
    fill(contrast, into) {
      const { levels, loadings } = model.solveContrast(contrast);
      if (levels) into.set(sumByGroup(clusters, product(rowScores, model.design.times(levels))));
      else into.fill(0);
      directionTotals.forEach((totals, index) => addScaled(into, totals, loadings[index]));
    },
  };
}

/**
 * With unit and period effects, and indicators that depend on cohort and period alone, h is a number for each cohort
 * and period plus a constant for each unit. The constant drops out, because a unit's weighted residuals sum to zero.
 */
function scoresByCells(
  { model, panel, nBootstrap }: RegressionFit,
  clusters: Factor,
  rowScores: Float64Array,
): ClusterScores | undefined {
  const { units, periods, cohorts } = panel;
  if (!units || !periods || !cohorts || !isCellModel(model, panel, clusters)) return undefined;
  const cohortPanel = { ...panel, periods, cohorts };
  const members = unitsByCohort(cohortPanel, units);
  const unitTotals = model.directions.map(({ values }) => sumByGroup(units, product(rowScores, values)));
  const blocks = columnsByPeriod(cohortPanel, units, members, rowScores).map((columns, cohort) => ({
    members: members[cohort],
    columns: [...columns, ...unitTotals.map((totals) => Float64Array.from(members[cohort], (unit) => totals[unit]))],
  }));
  const expansion = expansionFor(panel, { level: 'unit', blocks }, clusters, Boolean(nBootstrap)) as Expansion;

  const width = periods.size + unitTotals.length;
  const someRow = new Int32Array(cohorts.size * width).fill(-1);
  const [cohortCodes, periodCodes] = [cohorts.codes, periods.codes];
  for (let row = 0; row < cohortCodes.length; row++) someRow[cohortCodes[row] * width + periodCodes[row]] = row;
  const coefficients = new Float64Array(someRow.length);
  return {
    size: expansion.size,
    fill(contrast, into) {
      const { levels, loadings } = model.solveContrast(contrast);
      someRow.forEach((row, cell) => (coefficients[cell] = levels && row >= 0 ? model.design.valueAt(row, levels) : 0));
      for (let cohort = 0; cohort < cohorts.size; cohort++) coefficients.set(loadings, cohort * width + periods.size);
      expansion.expand(coefficients, into);
    },
  };
}

function isCellModel(
  { problem, design, nIndicators }: LinearModel,
  { units, periods, nRows }: Panel,
  clusters: Factor,
): boolean {
  if (!units || !periods || nIndicators === 0 || design.absorbed !== units) return false;
  const isDense = nRows >= MIN_COVERAGE * units.size * periods.size;
  return (
    isDense &&
    problem.effects.every((effect) => effect === units || effect === periods) &&
    enclosingGroups(units, clusters) !== undefined
  );
}

export function clusterScores(fit: RegressionFit, clusters: Factor): ClusterScores {
  const rowScores = product(fit.panel.weights, fit.model.residuals);
  return scoresByCells(fit, clusters, rowScores) ?? scoresByRows(fit.model, clusters, rowScores);
}
