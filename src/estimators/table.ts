/** The estimator table. Validation, schemas, guides, candidates, next steps and reports all read it. */
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import { callawaySantAnna } from './callaway-santanna/estimator.js';
import { did } from './did.js';
import type { Estimator } from './estimator.js';
import { eventStudy } from './event-study.js';
import { twfe } from './twfe.js';

export const ESTIMATORS: readonly Estimator[] = [did, twfe, eventStudy, callawaySantAnna];

export const ESTIMATOR_NAMES = ESTIMATORS.map(({ name }) => name);

export function findEstimator(name: string): Estimator {
  const estimator = ESTIMATORS.find((candidate) => candidate.name === name);
  if (estimator) return estimator;
  throw new ToolError('unknown_estimator', `there is no estimator ${quote(name)}`, suggestName(name, ESTIMATOR_NAMES));
}
