/** The estimator table. Validation, schemas, guides, candidates, next steps and reports all read it. */
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import { ancova } from './ancova/estimator.js';
import { callawaySantAnna } from './callaway-santanna/estimator.js';
import { changesInChanges } from './changes-in-changes/estimator.js';
import { dcdh } from './dcdh/estimator.js';
import { did } from './did.js';
import { regressionDiscontinuity } from './discontinuity/estimator.js';
import { continuous } from './dose/continuous.js';
import { heterogeneousAdoption } from './dose/heterogeneous-adoption.js';
import { efficient } from './efficient/estimator.js';
import type { Estimator } from './estimator.js';
import { eventStudy } from './event-study.js';
import { fusedWooldridge } from './fused/estimator.js';
import { imputation, twoStage } from './imputation/estimators.js';
import { instrumentalVariable } from './instrumental-variable/estimator.js';
import { interactiveEffects } from './interactive-effects/estimator.js';
import { interruptedTimeSeries } from './interrupted-series/estimator.js';
import { localProjections } from './local-projections/estimator.js';
import { propensityWeighting } from './propensity-weighting/estimator.js';
import { spillover } from './spillover/estimator.js';
import { stacked } from './stacked/estimator.js';
import { sunAbraham } from './sun-abraham.js';
import { syntheticControl, syntheticDid } from './synthetic/estimators.js';
import { staggeredTripleDifference } from './triple/staggered.js';
import { tripleDifference } from './triple/two-periods.js';
import { trop } from './trop/estimator.js';
import { twfe } from './twfe.js';
import { wooldridge } from './wooldridge/estimator.js';

export const ESTIMATORS: readonly Estimator[] = [
  did,
  twfe,
  eventStudy,
  callawaySantAnna,
  sunAbraham,
  imputation,
  twoStage,
  stacked,
  wooldridge,
  efficient,
  localProjections,
  dcdh,
  continuous,
  heterogeneousAdoption,
  tripleDifference,
  staggeredTripleDifference,
  syntheticDid,
  syntheticControl,
  trop,
  spillover,
  interactiveEffects,
  changesInChanges,
  interruptedTimeSeries,
  ancova,
  fusedWooldridge,
  instrumentalVariable,
  propensityWeighting,
  regressionDiscontinuity,
];

export const ESTIMATOR_NAMES = ESTIMATORS.map(({ name }) => name);

export function findEstimator(name: string): Estimator {
  const estimator = ESTIMATORS.find((candidate) => candidate.name === name);
  if (estimator) return estimator;
  throw new ToolError('unknown_estimator', `there is no estimator ${quote(name)}`, suggestName(name, ESTIMATOR_NAMES));
}
