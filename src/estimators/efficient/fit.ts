import { counted } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import type { InfluenceFit } from '../../inference/fit.js';
import { covariancesOver } from '../../inference/influence-scheme.js';
import type { CohortPanel, WithUnits } from '../../panel/panel.js';
import { withNeverTreatedControls } from '../../panel/staggered-sample.js';
import { requireBalance, requireUnitWeights } from '../../panel/wide.js';
import type { Factor } from '../../sample/factor.js';
import { aggregateByCohortSize } from '../group-time/aggregate.js';
import { commonReference, estimateCells, listComparisons } from '../group-time/comparisons.js';
import { independentCovariates } from '../group-time/covariates.js';
import { ModelledCells } from '../group-time/modelled-cells.js';
import { balancedMeans } from '../group-time/plain-cells.js';
import { EfficientCells } from './cells.js';
import { weightNotices } from './notices.js';

/** A cell's weights take the cube of its number of pairs in steps, and a slow machine does this many a millisecond. */
const STEPS_PER_MILLISECOND = 35_000;

export interface EfficientOptions {
  parallel_trends: 'all' | 'post';
  control_group: 'never_treated' | 'last_cohort';
  n_bootstrap: number;
}

function requireAffordableWeights(nCells: number, nPairs: number): void {
  const milliseconds = (nCells * nPairs ** 3) / STEPS_PER_MILLISECOND;
  const work = `mixing ${counted(nPairs, 'estimate')} in each of ${counted(nCells, 'cell')}`;
  requireAffordable('fit', milliseconds, work, 'Use coarser periods, or parallel_trends "post".');
}

/**
 * The independent draws whose covariance gives the weights. As in the authors' package, these are the clusters, unless
 * they are so few that the clustered variance could be driven to 0. A survey design changes no estimate.
 */
function drawsForWeights({ units, clusters, survey }: CohortPanel & WithUnits, nPairs: number): Factor {
  return !survey && clusters && clusters.size > nPairs ? clusters : units;
}

export function fitEfficient(
  full: CohortPanel & WithUnits,
  { parallel_trends, control_group, n_bootstrap }: EfficientOptions,
): InfluenceFit {
  const panel = withNeverTreatedControls(full, control_group, 0);
  const { units, cohorts, periods } = panel;
  requireBalance(panel);
  requireUnitWeights(panel);
  const usesAllPeriods = parallel_trends === 'all';
  // Under "all" the earlier periods are assumed parallel and used up, so there are no leads.
  const specifications = listComparisons(panel, {
    control_group: 'never_treated',
    base_period: 'universal',
    anticipation: 0,
  }).filter(({ period, base }) => !usesAllPeriods || period > base);
  const nBefore = cohorts.positions
    .slice(0, -1)
    .map((start) => periods.positions.filter((position) => position < start).length);
  // Each treated cohort adds a pair for each untreated period but the first, which counts once for all of them.
  const nPairs = nBefore.reduce((total, count) => total + count - 1, 1);
  if (usesAllPeriods) requireAffordableWeights(specifications.length, nPairs);

  const covariates = independentCovariates(panel);
  const source = covariates.columns.length
    ? new ModelledCells(panel, true, covariates, 'dr')
    : balancedMeans(panel, units);
  const covariancesOf = covariancesOver(drawsForWeights(panel, nPairs), panel, source.basis);
  const efficient = new EfficientCells({ usesAllPeriods, nPeriods: periods.size, nBefore }, source, covariancesOf);
  const { cells, notices } = estimateCells(panel, specifications, (cell) => efficient.estimate(cell));
  return {
    kind: 'influence',
    sample: panel,
    basis: source.basis,
    targets: aggregateByCohortSize(panel, cells, source.sizes),
    layout: { reference: commonReference(panel, cells), anticipation: 0 },
    nBootstrap: n_bootstrap,
    correctsClusters: true,
    details: { parallel_trends, control_group },
    notices: [
      ...notices,
      ...(source.notices ?? []),
      ...covariates.notices,
      ...(usesAllPeriods && nPairs > 1 ? weightNotices(panel, efficient, nPairs) : []),
    ],
  };
}
