/** Extended two-way fixed effects (Wooldridge 2021, 2023), as R's etwfe: one regression, saturated in cohort and period. */
import type { RegressionFit } from '../../inference/fit.js';
import { NEVER } from '../../panel/cohorts.js';
import { compositionNotices } from '../../panel/composition.js';
import type { CohortPanel } from '../../panel/panel.js';
import { dropRemoteSingletons, onSkeleton } from '../../panel/remote/drops.js';
import type { RemoteCohortPanel, RemotePanel } from '../../panel/remote/panel.js';
import { applyUntilStable, withCleanControls } from '../../panel/staggered-sample.js';
import { scoresByCells } from '../../panel/variance/cell-scores.js';
import { dropSingletons } from '../../sample/drops.js';
import {
  baseCells,
  cellIndicators,
  cellMeanContrast,
  cellsNotIdentified,
  layoutOf,
  summariseCells,
  totalWeight,
  type WeightedCell,
  type WeightedCells,
  weightedCells,
} from '../cell-summaries.js';
import type { RemoteFit } from '../estimator.js';
import { independentCovariates } from '../group-time/covariates.js';
import { checkExposure } from '../regression/exposure.js';
import { checkOutcome } from '../regression/families.js';
import { twoWayEffects } from '../regression/regress.js';
import { chooseRemoteVariance, fitCells, regressionFitOf } from '../remote/regress.js';
import { fitCellModel } from './cell-model.js';
import { meanOfTotals, type Total } from './effects.js';
import { logRatio, percentageOf } from './percentage.js';

export interface WooldridgeOptions {
  family: 'linear' | 'poisson' | 'logit';
  control_group: 'not_yet_treated' | 'never_treated';
  n_bootstrap: number;
}

function selectSample(full: CohortPanel, { family, control_group }: WooldridgeOptions): CohortPanel {
  return applyUntilStable(full, [
    (panel) => withCleanControls(panel, control_group),
    (panel) => (family === 'linear' && panel.units ? dropSingletons(panel, twoWayEffects(panel)) : panel),
  ]);
}

/** The cells that get an effect, and those that they are measured against. */
function chooseCells(
  panel: CohortPanel,
  { control_group }: WooldridgeOptions,
): { all: WeightedCells; estimated: WeightedCell[]; bases: WeightedCell[] } {
  const all = weightedCells(panel);
  // The last cohort is the never treated, or stands in for them.
  const treated = all.cells.filter(({ start, cohort }) => start !== NEVER && cohort < panel.cohorts.size - 1);
  const bases = control_group === 'never_treated' ? baseCells(treated, 0) : [];
  const estimated = treated.filter((cell) =>
    control_group === 'never_treated' ? !bases.includes(cell) : cell.eventTime >= 0,
  );
  return { all, estimated, bases };
}

export function fitWooldridge(full: CohortPanel, options: WooldridgeOptions): RegressionFit {
  const { family, control_group } = options;
  checkExposure(full, family, ['poisson']);
  if (family !== 'linear') checkOutcome(full, family, true);
  const panel = selectSample(full, options);
  const { all, estimated, bases } = chooseCells(panel, options);

  const covariates = independentCovariates(panel);
  const { model, nulls, notices, totals: inOrder } = fitCellModel({ panel, all, estimated, family }, covariates);
  const totals = new Map(estimated.map((cell, term) => [cell, inOrder[term]]));
  const meanOfCells = (cells: readonly WeightedCell[]): Total =>
    meanOfTotals(
      cells.map((cell) => totals.get(cell) as Total),
      totalWeight(cells),
    );
  const targets = summariseCells(panel, estimated, bases, meanOfCells, nulls);
  const averaged = estimated.filter((cell) => cell.eventTime >= 0 && !nulls.includes(cell));
  const untreated =
    family === 'poisson'
      ? meanOfTotals(
          averaged.flatMap((cell) => totals.get(cell)?.untreated ?? []),
          totalWeight(averaged),
        )
      : undefined;

  return {
    kind: 'regression',
    sample: panel,
    model,
    quickScores: scoresByCells,
    vcov: panel.clusters ? 'cr1' : 'hc1',
    isAsymptotic: true,
    nBootstrap: options.n_bootstrap,
    targets: untreated ? { ...targets, others: [logRatio(targets.overall, untreated)] } : targets,
    layout: layoutOf(bases, 0),
    details: { family, control_group },
    detailsFrom:
      untreated && (({ others }) => ({ percent_effect: percentageOf(targets.overall, untreated, others[0]) })),
    notices: [...notices, ...covariates.notices, ...(family === 'linear' ? [] : compositionNotices(panel))],
  };
}

/** The linear model without covariates, in which a cell's effect is its coefficient. */
export function fitRemoteWooldridge(full: RemotePanel, options: WooldridgeOptions): RemoteFit {
  const { family, control_group } = options;
  const panel = applyUntilStable(full as RemoteCohortPanel, [
    (rows) => onSkeleton(rows, (skeleton) => withCleanControls(skeleton, control_group)),
    (rows) => (rows.hasUnits ? dropRemoteSingletons(rows) : rows),
  ]);
  const { skeleton } = panel;
  const { all, estimated, bases } = chooseCells(skeleton, options);
  const model = fitCells(panel, cellIndicators(all, estimated));
  const uncompared = model.regression.inestimableTerms.map((term) => estimated[term]);
  if (uncompared.length) throw cellsNotIdentified(skeleton, uncompared);
  const targets = summariseCells(skeleton, estimated, bases, cellMeanContrast(estimated));
  const fit = regressionFitOf(panel, model, targets, chooseRemoteVariance(panel, {}), true);
  return { panel, fit: { ...fit, layout: layoutOf(bases, 0), details: { family, control_group } } };
}
