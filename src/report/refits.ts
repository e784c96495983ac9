/** Other fits of the same rows that would tell something about a result. */
import { ToolError } from '../common/errors.js';
import type { Step } from '../common/steps.js';
import { designMismatches } from '../estimators/cautions.js';
import { treatmentKinds } from '../estimators/design-kinds.js';
import type { Estimator } from '../estimators/estimator.js';
import { type FitRequest, parseRequest, type Result } from '../estimators/run.js';
import { ESTIMATORS, findEstimator } from '../estimators/table.js';
import type { Roles } from '../panel/roles.js';
import type { KnownResult, Study } from './study.js';

/** More would lengthen the list without telling more. */
const MAX_OTHER_ESTIMATORS = 2;

export interface Refit {
  step: Step;
  label: string;
  why: string;
  request: FitRequest;
  /** It answers a doubt that the result itself raises. */
  isUrgent?: boolean;
}

interface Changes {
  estimator?: string;
  roles?: Partial<Roles>;
  options?: Record<string, unknown>;
}

/** Undefined when the estimator does not take these roles or options. */
function changed(
  { request }: Result,
  { estimator = request.estimator, roles, options }: Changes,
): FitRequest | undefined {
  const kept = estimator === request.estimator ? request.options : {};
  try {
    return parseRequest({ ...request, ...request.roles, ...roles, estimator, options: { ...kept, ...options } });
  } catch (error) {
    if (error instanceof ToolError) return undefined;
    throw error;
  }
}

type Proposal = Omit<Refit, 'request'> & Changes;

/** Those that take this design without a caveat come first. */
function otherEstimators(result: Result): Proposal[] {
  const { design, request } = result;
  const own = findEstimator(request.estimator);
  const isSuited = (estimator: Estimator): boolean => designMismatches(estimator, design).length === 0;
  const changesFor = (estimator: Estimator): Changes => ({
    estimator: estimator.name,
    options: estimator.optionsFor?.(design),
  });
  const others = ESTIMATORS.filter(
    (estimator) =>
      estimator !== own &&
      treatmentKinds(design).every(([kind]) => estimator.supports[kind]) &&
      changed(result, changesFor(estimator)),
  ).sort((a, b) => Number(isSuited(b)) - Number(isSuited(a)));
  const showsTrends =
    own.hasEventStudy || design.nPeriods < 3 ? undefined : others.find(({ hasEventStudy }) => hasEventStudy);

  return others.slice(0, MAX_OTHER_ESTIMATORS).map((estimator): Proposal => {
    const common = { ...changesFor(estimator), label: `Fit ${estimator.name} on the same rows` };
    if (isSuited(estimator) && !isSuited(own) && estimator === others[0]) {
      const trends = estimator === showsTrends ? ' It also has an event study, whose leads can be tested.' : '';
      const why = `${own.name} takes this design only with a caveat, and ${estimator.name} without one; the gap between them shows how much the caveat matters.${trends}`;
      return { ...common, step: 'estimator_selection', why, isUrgent: true };
    }
    if (estimator === showsTrends) {
      return {
        ...common,
        step: 'parallel_trends',
        why: 'This result has no event study, so it shows neither trends before treatment nor how the effect unfolds.',
        isUrgent: true,
      };
    }
    const caveat = isSuited(estimator)
      ? ''
      : ' On this design it carries a caveat, so a gap need not count against this result.';
    return {
      ...common,
      step: 'robustness',
      why: `A conclusion that holds under another estimator depends less on the choice of one.${caveat}`,
    };
  });
}

function otherSpecifications({ request: { roles }, inference }: Result): Proposal[] {
  const proposals: [isWorthwhile: unknown, Proposal][] = [
    [
      roles.unit && inference.cluster === null,
      {
        step: 'estimation',
        label: 'Cluster the standard errors by unit',
        why: "This fit treats a unit's rows as independent, which usually makes its interval too narrow.",
        options: { vcov: undefined },
        isUrgent: true,
      },
    ],
    [
      roles.covariates,
      {
        step: 'robustness',
        label: 'Fit without the covariates',
        why: 'If the estimate moves much, it rests on the covariate model, and the report should say so.',
        roles: { covariates: undefined },
      },
    ],
    [
      roles.weights,
      {
        step: 'robustness',
        label: 'Fit without the weights',
        why: 'Weights change whose average effect is estimated; a gap means that heavy and light units respond differently.',
        roles: { weights: undefined },
      },
    ],
  ];
  return proposals.filter(([isWorthwhile]) => isWorthwhile).map(([, proposal]) => proposal);
}

export function proposeRefits(result: Result): Refit[] {
  const variations =
    findEstimator(result.request.estimator).variations?.({ ...result.request, design: result.design }) ?? [];
  return [...otherEstimators(result), ...variations, ...otherSpecifications(result)].flatMap((proposal: Proposal) => {
    const request = changed(result, proposal);
    const { step, label, why, isUrgent } = proposal;
    return request ? [{ step, label, why, request, isUrgent }] : [];
  });
}

export interface Alternative extends Refit {
  known: KnownResult;
  /** Its estimate lies outside this result's interval. */
  disagrees: boolean;
  /** Its estimator takes this design without a caveat. */
  isSuited: boolean;
}

/** The proposed refits that have been run. */
export function alternativesOf(study: Study): Alternative[] {
  const { ci_lower, ci_upper } = study.result.tables.overall;
  return proposeRefits(study.result).flatMap((refit) => {
    const known = study.fitted(refit.request);
    if (!known) return [];
    const { estimate } = known.result.tables.overall;
    const disagrees =
      estimate !== null && ci_lower !== null && ci_upper !== null && (estimate < ci_lower || estimate > ci_upper);
    const isSuited = designMismatches(findEstimator(refit.request.estimator), known.result.design).length === 0;
    return [{ ...refit, known, disagrees, isSuited }];
  });
}

/** The result whose leads speak for this one: itself, or else a fit of the same rows that has an event study. */
export function trendWitness(study: Study): KnownResult {
  if (study.result.eventStudy) return study;
  return alternativesOf(study).find(({ known }) => known.result.eventStudy)?.known ?? study;
}
