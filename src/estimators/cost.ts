/** What a fit takes on a slow machine. Limits go by this and not by the clock, so that they are the same everywhere. */
import { WILD_DRAWS } from '../inference/fit.js';
import { type Design, isPanelDesign } from '../panel/design.js';
import { STAND_INS_PER_COHORT } from '../panel/variance/outcome-weights.js';
import type { SampleFacts } from '../sample/facts.js';
import type { FitRequest } from './run.js';
import { findEstimator } from './table.js';

const SET_UP_MILLISECONDS = 0.5;
const INFERENCE_SET_UP_MILLISECONDS = 2;
const ROWS_PER_MILLISECOND = 1500;
const CR2_ROWS_PER_MILLISECOND = 100;
const CELLS_PER_MILLISECOND = 100;
/** A bootstrap draw costs as much as its clusters and this many more. */
const CLUSTERS_PER_DRAW = 200;
const DRAWN_CLUSTERS_PER_MILLISECOND = 20_000;
/** A nonlinear model is about this many linear ones. */
const ITERATIONS = 8;
/** An estimate that follows from sums takes this share of the time. */
const SHARE_FROM_SUMS = 0.5;

/** `few_treated` refits a few units of each cohort, once for each cohort and period, unless weights change in time. */
function outcomeWeightMilliseconds(request: FitRequest, design: Design): number {
  if (design.hasFixedWeights === false)
    return design.nClusters * design.nPeriods * fitMilliseconds(request, design, false);
  const nRefits = (design.cohorts.length + 1) * design.nPeriods;
  const nRows = Math.min(design.nRows, STAND_INS_PER_COHORT * nRefits);
  return nRefits * fitMilliseconds(request, { ...design, nRows }, false);
}

/** The estimates alone, for an estimator that gives no figure of its own. */
function estimateMilliseconds({ estimator, options, roles }: FitRequest, design: SampleFacts): number {
  const { refits } = findEstimator(estimator);
  const nPasses = (1 + 2 * (roles.covariates?.length ?? 0)) * (refits?.nonlinearFamily?.(options) ? ITERATIONS : 1);
  const onRows = (SET_UP_MILLISECONDS + design.nRows / ROWS_PER_MILLISECOND) * nPasses;
  const nCells = isPanelDesign(design) ? design.nPeriods * Math.max(1, design.cohorts.length) : 0;
  const onCells = (nCells / CELLS_PER_MILLISECOND) * (refits?.combinesAllCells?.(options) ? nCells : 1);
  return onRows + onCells;
}

/** The linear estimators that a database can fit need little more of a balanced panel than its sums. */
function followsFromSums({ estimator, options }: FitRequest, design: SampleFacts): boolean {
  const { remote, refits } = findEstimator(estimator);
  return remote !== undefined && isPanelDesign(design) && design.isBalanced && !refits?.nonlinearFamily?.(options);
}

/** What the overall effect takes. `vcov` and `n_bootstrap` belong to inference, and mean the same for every estimator here. */
export function fitMilliseconds(request: FitRequest, design: SampleFacts, withInference: boolean): number {
  const { options, roles } = request;
  const nReplicates = roles.survey?.replicate_weights?.length;
  if (nReplicates && withInference) return (1 + nReplicates) * fitMilliseconds(request, design, false);
  const own = findEstimator(request.estimator).refits?.milliseconds?.({ roles, design, options }, withInference);
  if (own !== undefined) return SET_UP_MILLISECONDS + own;

  const fitting = estimateMilliseconds(request, design);
  if (!withInference) return followsFromSums(request, design) ? SHARE_FROM_SUMS * fitting : fitting;
  if (options.vcov === 'jackknife') return (1 + design.nClusters) * fitting;
  if (options.vcov === 'few_treated' && isPanelDesign(design))
    return fitting + outcomeWeightMilliseconds(request, design);
  const nDraws = Number(options.n_bootstrap ?? (options.vcov === 'wild_bootstrap' ? WILD_DRAWS : 0));
  const drawing = (nDraws * (design.nClusters + CLUSTERS_PER_DRAW)) / DRAWN_CLUSTERS_PER_MILLISECOND;
  const correcting = options.vcov === 'cr2' ? design.nRows / CR2_ROWS_PER_MILLISECOND : 0;
  return fitting + INFERENCE_SET_UP_MILLISECONDS + drawing + correcting;
}
