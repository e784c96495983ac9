import type { Finding } from '../../common/finding.js';
import type { FitSettings, InfluenceFit } from '../../inference/fit.js';
import { type CohortPanel, isBalanced } from '../../panel/panel.js';
import { applyUntilStable, dropIncompleteUnits, withCleanControls } from '../../panel/staggered-sample.js';
import { type Factor, someLevels } from '../../sample/factor.js';
import { perUnit } from '../../sample/per-unit.js';
import { changingWeightNotices } from '../group-time/cell-index.js';
import type { CellSource } from '../group-time/cell-source.js';
import { estimateCells, listComparisons } from '../group-time/comparisons.js';
import { independentCovariates } from '../group-time/covariates.js';
import { ModelledCells } from '../group-time/modelled-cells.js';
import { plainCells } from '../group-time/plain-cells.js';
import { basePeriods, checkUnbalanced, unbalancedNotice, withoutBaseNotices } from './gaps.js';
import { lassoCells, lassoColumns } from './lasso/cells.js';
import { checkNuisance, MANY_COVARIATES } from './lasso/rules.js';
import type { Options } from './options.js';
import { summarise } from './summaries.js';

function selectSample(full: CohortPanel, { control_group, anticipation, unbalanced }: Options): CohortPanel {
  checkUnbalanced(full.units !== undefined, unbalanced);
  return applyUntilStable(full, [
    (panel) => withCleanControls(panel, control_group, anticipation),
    (panel) => (unbalanced === 'drop' ? dropIncompleteUnits(panel) : panel),
  ]);
}

function unitsWithoutBase(panel: CohortPanel, units: Factor, anticipation: number): Finding[] {
  const { cohorts, periods, nRows } = panel;
  const baseOf = basePeriods(panel, anticipation);
  const hasBase = new Uint8Array(units.size);
  for (let row = 0; row < nRows; row++)
    if (periods.codes[row] === baseOf[cohorts.codes[row]]) hasBase[units.codes[row]] = 1;
  const cohortOf = perUnit(units, cohorts).codes;
  const lacking = units.labels.filter((_, unit) => !hasBase[unit] && cohortOf[unit] < cohorts.size - 1);
  return withoutBaseNotices(someLevels(lacking));
}

function imbalanceNotices(panel: CohortPanel, { unbalanced, anticipation }: Options): Finding[] {
  const { units, periods, nRows } = panel;
  if (!units || isBalanced(panel)) return [];
  const notice = unbalancedNotice(nRows / (units.size * periods.size), unbalanced);
  return unbalanced === 'pool' ? [notice] : [notice, ...unitsWithoutBase(panel, units, anticipation)];
}

export function fit(full: CohortPanel, options: Options, { onProgress }: FitSettings): InfluenceFit {
  checkNuisance(full.roles, options);
  const panel = selectSample(full, options);
  const comparisons = listComparisons(panel, options);
  const isLasso = options.nuisance === 'lasso';
  const covariates = isLasso ? lassoColumns(panel) : independentCovariates(panel);
  const followsUnits = panel.units !== undefined && (options.unbalanced !== 'pool' || isBalanced(panel));
  const lasso = isLasso ? lassoCells(panel, covariates, options, comparisons.length) : undefined;
  const source =
    lasso?.source ??
    (covariates.columns.length
      ? new ModelledCells(panel, followsUnits, covariates, options.method)
      : plainCells(panel, followsUnits));
  let nDone = 0;
  const estimate: CellSource['estimate'] = (cell) => {
    if (isLasso) onProgress?.(nDone++, comparisons.length);
    return source.estimate(cell);
  };
  const offersLasso = !isLasso && followsUnits && !panel.survey && covariates.columns.length >= MANY_COVARIATES;
  const offer = offersLasso ? ' With the option nuisance "lasso", only those that matter are used.' : '';
  const { cells, notices } = estimateCells(panel, comparisons, estimate, offer);

  const { targets, layout, details } = summarise(panel, cells, source.sizes, options, followsUnits);
  return {
    kind: 'influence',
    sample: panel,
    basis: source.basis,
    targets,
    layout,
    nBootstrap: options.n_bootstrap,
    details: { ...details, ...lasso?.details() },
    notices: [
      ...notices,
      ...(source.notices ?? []),
      ...covariates.notices,
      ...imbalanceNotices(panel, options),
      ...changingWeightNotices(panel),
    ],
  };
}
