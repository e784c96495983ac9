/** Extended two-way fixed effects (Wooldridge 2021, 2023), as R's etwfe: one regression, saturated in cohort and period. */
import type { RegressionFit } from '../../inference/fit.js';
import { noEffect } from '../../numerics/fixed-effects.js';
import type { Grouping } from '../../numerics/grouping.js';
import { LinearModel, type LinearProblem } from '../../numerics/linear-model.js';
import { standardisedDesign } from '../../numerics/small-regression.js';
import type { Block } from '../../numerics/within-design.js';
import { NEVER } from '../../panel/cohorts.js';
import { dropSingletons } from '../../panel/drops.js';
import type { CohortPanel } from '../../panel/panel.js';
import {
  applyUntilStable,
  dropCohortsWithoutBaseline,
  dropPeriodsWithoutControls,
  requireNeverTreated,
} from '../../panel/staggered-sample.js';
import {
  baseCells,
  cellIndicators,
  cellsNotIdentified,
  layoutOf,
  summariseCells,
  totalWeight,
  type WeightedCell,
  weightedCells,
} from '../cell-summaries.js';
import { independentCovariates } from '../group-time/covariates.js';
import { checkOutcome, maximiseLikelihood } from '../regression/families.js';
import { twoWayEffects } from '../regression/regress.js';
import { linearTotals, meanOfTotals, nonlinearTotals, type Terms, type Total } from './effects.js';

export interface WooldridgeOptions {
  family: 'linear' | 'poisson' | 'logit';
  control_group: 'not_yet_treated' | 'never_treated';
  n_bootstrap: number;
}

function selectSample(full: CohortPanel, { family, control_group }: WooldridgeOptions): CohortPanel {
  return applyUntilStable(full, [
    (panel) => dropCohortsWithoutBaseline(panel, 0),
    (panel) => {
      if (control_group === 'never_treated') requireNeverTreated(panel, 'not_yet_treated');
      return dropPeriodsWithoutControls(panel, 0);
    },
    (panel) => (family === 'linear' && panel.units ? dropSingletons(panel, twoWayEffects(panel)) : panel),
  ]);
}

/**
 * How a covariate is centred changes no row's effect, so one standardised column serves for all its interactions. The
 * nonlinear families keep cohorts and periods as terms, because a row's effect depends on their coefficients.
 */
function termsOf(
  { cohorts, periods, nRows }: CohortPanel,
  cells: Grouping,
  covariates: readonly Float64Array[],
  isLinear: boolean,
): Terms {
  const [, ...standardised] = standardisedDesign(covariates, covariates.length ? nRows : 0);
  const interacted = ({ codes, size }: Grouping): Block[] => standardised.map((values) => ({ codes, size, values }));
  const untreated = [...(isLinear ? [] : [cohorts, periods]), ...interacted(cohorts), ...interacted(periods)];
  return { blocks: [...untreated, cells, ...interacted(cells)], firstTreated: untreated.length };
}

export function fitWooldridge(full: CohortPanel, options: WooldridgeOptions): RegressionFit {
  const { family, control_group } = options;
  if (family !== 'linear') checkOutcome(full, family, true);
  const panel = selectSample(full, options);
  const { outcome, weights, nRows, cohorts, clusters } = panel;
  const all = weightedCells(panel);
  // The last cohort is the never treated, or stands in for them.
  const treated = all.cells.filter(({ start, cohort }) => start !== NEVER && cohort < cohorts.size - 1);
  const bases = control_group === 'never_treated' ? baseCells(treated, 0) : [];
  const estimated = treated.filter((cell) =>
    control_group === 'never_treated' ? !bases.includes(cell) : cell.eventTime >= 0,
  );

  const covariates = independentCovariates(panel);
  const terms = termsOf(panel, cellIndicators(all, estimated), covariates.columns, family === 'linear');
  const effects = family === 'linear' ? { effects: twoWayEffects(panel) } : { effects: [], swept: noEffect(nRows) };
  const problem: LinearProblem = { outcome, weights, ...effects, indicators: terms.blocks, columns: [] };
  const nonlinear = family === 'linear' ? undefined : { family, ...maximiseLikelihood(panel, problem, family) };
  const model = nonlinear?.model ?? new LinearModel(problem);

  const totalOf = nonlinear
    ? nonlinearTotals(all, weights, terms, model.coefficients, nonlinear)
    : linearTotals(all, weights, terms, model.coefficients);
  const totals = new Map(estimated.map((cell, term) => [cell, totalOf(cell, term)]));
  const meanOfCells = (cells: readonly WeightedCell[]): Total =>
    meanOfTotals(
      cells.map((cell) => totals.get(cell) as Total),
      totalWeight(cells),
    );
  const unidentified = model.inestimable(estimated.map((cell) => meanOfCells([cell]).gradient));
  if (unidentified.length)
    throw cellsNotIdentified(
      panel,
      unidentified.map((index) => estimated[index]),
    );

  return {
    kind: 'regression',
    panel,
    model,
    vcov: clusters ? 'cr1' : 'hc1',
    isAsymptotic: true,
    nBootstrap: options.n_bootstrap,
    targets: summariseCells(panel, estimated, bases, meanOfCells),
    layout: layoutOf(bases, 0),
    details: { family, control_group },
    notices: covariates.notices,
  };
}
