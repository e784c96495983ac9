/** The other fits of a result's rows that have been run. */
import { isSameScale, type TargetParameter } from '../estimators/estimator.js';
import type { Refit } from '../estimators/refits.js';
import { isSuited } from '../estimators/rivals.js';
import { isPanelResult, type Result } from '../estimators/run.js';
import { findEstimator } from '../estimators/table.js';
import type { KnownResult, Study } from './study.js';

export interface Alternative extends Refit {
  known: KnownResult;
  /** Its estimate lies outside this result's interval. */
  disagrees: boolean;
  /** Its estimator takes this design without a caveat. */
  isSuited: boolean;
}

/** A panel's estimators have several names for one average. Elsewhere, another name is the effect on other people. */
export function isComparable(result: Result, target: TargetParameter): boolean {
  return isSameScale(target, result.target) && (isPanelResult(result) || target.name === result.target.name);
}

/** The proposed refits that have been run, set against an interval: by default the fit's own. */
export function alternativesOf(study: Study, { ci_lower, ci_upper } = study.result.tables.overall): Alternative[] {
  return study.refits.flatMap((refit) => {
    const known = study.fitted(refit.request);
    if (!known) return [];
    const { estimate } = known.result.tables.overall;
    const disagrees =
      isComparable(study.result, known.result.target) &&
      estimate !== null &&
      ci_lower !== null &&
      ci_upper !== null &&
      (estimate < ci_lower || estimate > ci_upper);
    return [{ ...refit, known, disagrees, isSuited: isSuited(findEstimator(refit.request.estimator), known.result) }];
  });
}
