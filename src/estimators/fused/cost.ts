/** What `fused_wooldridge` takes on a slow machine. */
import { counted } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import { sum } from '../../numerics/vectors.js';
import type { FitContext } from '../estimator.js';
import type { FusedOptions } from './options.js';
import { countTerms } from './terms.js';

const STEPS_PER_MILLISECOND = 100_000;
/** A path costs about this many steps for each pair of terms, and this many for each term. */
const PATH_STEPS_PER_PAIR = 60;
const PATH_STEPS_PER_TERM = 10_000;
/** Preparing a row costs about as much as measuring this many effects on it. */
const EFFECTS_PER_ROW = 300;

export interface Workload {
  nRows: number;
  nPeriods: number;
  /** For each treated cohort. */
  nTreatedPeriods: number[];
  nCovariates: number;
  nFolds: number;
}

function sizeOf({ nPeriods, nTreatedPeriods, nCovariates }: Workload): number {
  return countTerms(nTreatedPeriods.length, nPeriods, sum(nTreatedPeriods), nCovariates);
}

function milliseconds(workload: Workload, withInference: boolean): number {
  const { nRows, nTreatedPeriods, nCovariates, nFolds } = workload;
  const nTerms = sizeOf(workload);
  const onPath = nTerms ** 2 * (PATH_STEPS_PER_PAIR + nTreatedPeriods.length) + nTerms * PATH_STEPS_PER_TERM;
  const nEffects = withInference ? sum(nTreatedPeriods) : 0;
  const onRows = nRows * (EFFECTS_PER_ROW + nEffects * (1 + nCovariates));
  return ((1 + nFolds) * onPath + onRows) / STEPS_PER_MILLISECOND;
}

export function checkWorkload(workload: Workload): void {
  requireAffordable(
    'fit',
    milliseconds(workload, true),
    `selecting among ${counted(sizeOf(workload), 'term')} in ${counted(workload.nFolds, 'fold')} of ${counted(workload.nRows, 'row')}`,
    'Use coarser periods, fewer covariates or a lower n_folds.',
  );
}

export function refitMilliseconds(
  { design, roles, options }: FitContext<FusedOptions>,
  withInference: boolean,
): number {
  const { nRows, nPeriods, cohorts } = design;
  const nTreatedPeriods = cohorts.map(({ nPrePeriods }) => nPeriods - nPrePeriods);
  const nCovariates = roles.covariates?.length ?? 0;
  return milliseconds({ nRows, nPeriods, nTreatedPeriods, nCovariates, nFolds: options.n_folds }, withInference);
}
