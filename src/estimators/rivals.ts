/** The same question put to another estimator, or with other options. */
import { ToolError } from '../common/errors.js';
import { isPanelDesign } from '../panel/design.js';
import type { Roles } from '../sample/roles.js';
import { designMismatches } from './cautions.js';
import { treatmentKinds } from './design-kinds.js';
import type { Estimator } from './estimator.js';
import { unsupportedRemotely } from './remote/support.js';
import { type FitRequest, parseRequest, type Result } from './run.js';
import { ESTIMATORS, findEstimator } from './table.js';

/** Options that say what is assumed, and so go with the rows to any estimator that has them. */
const CARRIED_OPTIONS = ['family', 'anticipation', 'trends_linear', 'exposure'];

/** Options that say how covariates are used, and so go when those do. Without `nuisance`, folds serve another end. */
const COVARIATE_OPTIONS = ['nuisance', 'n_folds'];

/** For an estimator that restricts another's model, that other, which is the first to set beside it. */
const UNRESTRICTED: Readonly<Record<string, string>> = { fused_wooldridge: 'wooldridge' };

/** An estimator that lacks one of these, where it is set, would answer another question. */
const DEFINING_OPTIONS = ['exposure', 'trends_linear', 'rings_km'];

export interface Changes {
  estimator?: string;
  roles?: Partial<Roles>;
  options?: Record<string, unknown>;
}

/** The result's request with some changes, or the refusal of an estimator that does not take those roles or options. */
export function changedRequest(
  { request, isRemote }: Result,
  { estimator = request.estimator, roles, options }: Changes,
): FitRequest | ToolError {
  const losesCovariates = roles !== undefined && 'covariates' in roles && !roles.covariates;
  const lost = losesCovariates && 'nuisance' in findEstimator(request.estimator).options.shape ? COVARIATE_OPTIONS : [];
  const own = Object.entries(request.options).filter(([name]) => !lost.includes(name));
  const kept = estimator === request.estimator ? Object.fromEntries(own) : {};
  const changed = ToolError.catching(() =>
    parseRequest({ ...request, ...request.roles, ...roles, estimator, options: { ...kept, ...options } }),
  );
  const unsupported = isRemote && !(changed instanceof ToolError) && unsupportedRemotely(changed);
  if (!unsupported) return changed;
  return new ToolError(
    'invalid_argument',
    `${unsupported} needs the rows, and these stay in their database`,
    'Fetch them, or a sample of them, with load_data.',
  );
}

export function changesFor(estimator: Estimator, { request, design }: Result): Changes {
  const carried = Object.entries(request.options).filter(
    ([name]) => CARRIED_OPTIONS.includes(name) && name in estimator.options.shape,
  );
  return {
    estimator: estimator.name,
    options: { ...Object.fromEntries(carried), ...estimator.advice?.optionsFor?.(design) },
  };
}

/** It takes the result's design without a caveat. */
export function isSuited(estimator: Estimator, { design }: Result): boolean {
  return designMismatches(estimator, design).length === 0;
}

/** The other estimators that take these roles and this design: first those with no caveat, and among them those with its family. */
export function rivalsOf(result: Result): Estimator[] {
  const { design, request } = result;
  const isNonlinear = (request.options.family ?? 'linear') !== 'linear';
  const kinds = isPanelDesign(design) ? treatmentKinds(design) : [];
  const rank = (estimator: Estimator): number =>
    estimator.name === UNRESTRICTED[request.estimator]
      ? -1
      : 2 * Number(!isSuited(estimator, result)) + Number(isNonlinear && !('family' in estimator.options.shape));
  const isRival = (estimator: Estimator): boolean =>
    estimator.name !== request.estimator &&
    estimator.sample.kind.name === design.kind &&
    DEFINING_OPTIONS.every((name) => !request.options[name] || name in estimator.options.shape) &&
    estimator.advice?.isMadeFor?.(design) !== false &&
    kinds.every(({ kind }) => estimator.supports[kind]) &&
    !(changedRequest(result, changesFor(estimator, result)) instanceof ToolError);
  return ESTIMATORS.filter(isRival).sort((a, b) => rank(a) - rank(b));
}

/** The first that measures against the last untreated period, and the first against all of them. Others mostly repeat these, specialists aside. */
export function oneOfEachBaseline(estimators: readonly Estimator[]): Estimator[] {
  return estimators.filter(
    (estimator) =>
      estimator.advice?.isMadeFor !== undefined ||
      estimator === estimators.find(({ effects }) => effects?.usesAllPeriods === estimator.effects?.usesAllPeriods),
  );
}
