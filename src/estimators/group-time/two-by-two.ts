/**
 * One comparison of a treated group with its controls over two periods, given covariates (Sant'Anna and Zhao 2020).
 * Callaway and Sant'Anna (2021) make one for each cohort and period.
 *
 * This file checks the sample and chooses the estimator. The formulas are in two-by-two-panel.ts and
 * two-by-two-cross-sections.ts, and the models that they fit are in working-models.ts.
 */
import { difference } from '../../numerics/row-products.js';
import { type Columns, invertOnSpan, standardisedDesign } from '../../numerics/small-regression.js';
import { addScaled, product } from '../../numerics/vectors.js';
import { covariateFailure, type Failure } from './failures.js';
import * as crossSections from './two-by-two-cross-sections.js';
import * as panel from './two-by-two-panel.js';
import { ComparisonFailure, type EffectOf, type Groups, PropensityScore } from './working-models.js';

export type Method = 'dr' | 'ipw' | 'reg';

/** Controls with a propensity from here on get no weight, as in the authors' DRDID. */
export const TRIMMED_PROPENSITY = 0.995;

/** Who is compared. Observations are units in a panel, whose outcome is their change, and rows in cross-sections. */
export interface ComparisonSample {
  /** 1 for the treated group, 0 for controls. */
  isTreated: Float64Array;
  weights: Float64Array;
  covariates: Columns;
  /** In cross-sections: 1 for the rows of the period of interest, 0 for those of the base period. */
  isLater?: Float64Array;
}

export interface Comparison {
  /** Some observation's propensity reaches the trimming level. */
  hasExtremePropensity: boolean;
  effectOf: EffectOf;
}

function complement(flags: Float64Array): Float64Array {
  const others = new Float64Array(flags.length).fill(1);
  addScaled(others, flags, -1);
  return others;
}

/** Whether a group has any weight; in cross-sections it must have some in each period. */
function isObserved(weights: Float64Array, periods?: crossSections.Periods): boolean {
  if (!periods) return weights.some((weight) => weight > 0);
  const isObservedIn = (period: Float64Array): boolean => weights.some((weight, i) => weight > 0 && period[i] > 0);
  return isObservedIn(periods.later) && isObservedIn(periods.earlier);
}

function fitModels(
  { isTreated, weights }: ComparisonSample,
  groups: Groups,
  periods: crossSections.Periods | undefined,
  method: Method,
): Comparison {
  if (method === 'reg') {
    const effectOf = periods ? crossSections.outcomeRegression(groups, periods) : panel.outcomeRegression(groups);
    return { effectOf, hasExtremePropensity: false };
  }
  const propensity = new PropensityScore(groups, isTreated, weights, TRIMMED_PROPENSITY);
  const estimator = method === 'dr' ? 'doublyRobust' : 'inverseProbabilityWeighting';
  const effectOf = periods
    ? crossSections[estimator](groups, periods, propensity)
    : panel[estimator](groups, propensity);
  return { effectOf, hasExtremePropensity: propensity.highest >= TRIMMED_PROPENSITY };
}

/** Does all the work that does not depend on the outcome, so that comparisons on the same sample can share it. */
export function prepareComparison(
  sample: ComparisonSample,
  method: Method,
  covariateNames: readonly string[],
): Comparison | Failure {
  const { isTreated, isLater, weights, covariates } = sample;
  const periods = isLater && { later: isLater, earlier: complement(isLater) };
  const treated = product(weights, isTreated);
  const controls = difference(weights, treated);
  if (!isObserved(treated, periods)) return 'no_treated';
  if (!isObserved(controls, periods)) return 'no_controls';

  const allColumns = standardisedDesign(covariates, isTreated.length);
  // A category that this sample lacks leaves a constant column, or, if it is the omitted one, columns that sum to 1.
  const { redundant } = invertOnSpan(allColumns, weights);
  const kept = [...allColumns.keys()].filter((column) => !redundant.includes(column));
  const design = kept.map((column) => allColumns[column]);
  try {
    return fitModels(sample, { design, treated, controls }, periods, method);
  } catch (error) {
    if (!(error instanceof ComparisonFailure)) throw error;
    const atFault = error.columns.length ? error.columns.map((column) => kept[column]) : kept.slice(1);
    // The design's first column is the intercept.
    const names = atFault.map((column) => covariateNames[column - 1]);
    return covariateFailure(error.fault, names);
  }
}
