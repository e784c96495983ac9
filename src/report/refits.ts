/** Other fits of the same rows that would tell something about a result. */
import { ToolError } from '../common/errors.js';
import type { Step } from '../common/steps.js';
import { designMismatches, hasFewClusters } from '../estimators/cautions.js';
import { treatmentKinds } from '../estimators/design-kinds.js';
import type { Estimator } from '../estimators/estimator.js';
import { type FitRequest, parseRequest, type Result } from '../estimators/run.js';
import { ESTIMATORS, findEstimator } from '../estimators/table.js';
import type { Roles } from '../panel/roles.js';
import type { KnownResult, Study } from './study.js';

/** Options that say what is assumed, and so go with the rows to any estimator that has them. */
const CARRIED_OPTIONS = ['family', 'anticipation'];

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

/** The changes that put the same question to another estimator. */
function changesFor(estimator: Estimator, { request, design }: Result): Changes {
  const carried = Object.entries(request.options).filter(
    ([name]) => CARRIED_OPTIONS.includes(name) && name in estimator.options.shape,
  );
  return { estimator: estimator.name, options: { ...Object.fromEntries(carried), ...estimator.optionsFor?.(design) } };
}

/** Those that take these roles and this design: first those with no caveat, and among them those with the same family. */
function rivalsOf(result: Result): Estimator[] {
  const { design, request } = result;
  const isNonlinear = (request.options.family ?? 'linear') !== 'linear';
  const rank = (estimator: Estimator): number =>
    2 * designMismatches(estimator, design).length + Number(isNonlinear && !('family' in estimator.options.shape));
  const takesDesign = (estimator: Estimator): boolean =>
    treatmentKinds(design).every(([kind]) => estimator.supports[kind]);
  return ESTIMATORS.filter(
    (estimator) =>
      estimator.name !== request.estimator && takesDesign(estimator) && changed(result, changesFor(estimator, result)),
  ).sort((a, b) => rank(a) - rank(b));
}

/** For an estimator with no correction of its own, a fit that has one shows how much it would matter. */
function correctedRival(result: Result, rivals: readonly Estimator[]): Proposal[] {
  const hasCorrection = (estimator: Estimator): boolean => 'vcov' in estimator.options.shape;
  const rival = rivals.find((estimator) => hasCorrection(estimator) && estimator.hasEventStudy);
  if (
    !rival ||
    hasCorrection(findEstimator(result.request.estimator)) ||
    result.inference.cluster === null ||
    !hasFewClusters(result.design)
  )
    return [];
  const changes = changesFor(rival, result);
  const why =
    'There are few clusters, and this estimator has no correction for that. A regression with cr2 shows how much wider an honest interval is.';
  return [
    {
      ...changes,
      options: { ...changes.options, vcov: 'cr2' },
      step: 'estimation',
      label: `Fit ${rival.name} with a small-sample correction`,
      why,
      isUrgent: true,
    },
  ];
}

/** One that measures against the last untreated period, and one against all of them. More would mostly repeat these. */
function otherEstimators(result: Result, rivals: readonly Estimator[]): Proposal[] {
  const { design, request } = result;
  const own = findEstimator(request.estimator);
  const isSuited = (estimator: Estimator): boolean => designMismatches(estimator, design).length === 0;
  const others = rivals.filter(
    (estimator) => estimator === rivals.find(({ usesAllPeriods }) => usesAllPeriods === estimator.usesAllPeriods),
  );
  const showsTrends =
    own.hasEventStudy || design.nPeriods < 3
      ? undefined
      : others.find(({ hasEventStudy, usesAllPeriods }) => hasEventStudy && !usesAllPeriods);

  return others.map((estimator): Proposal => {
    const common = { ...changesFor(estimator, result), label: `Fit ${estimator.name} on the same rows` };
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
  const rivals = rivalsOf(result);
  return [
    ...otherEstimators(result, rivals),
    ...correctedRival(result, rivals),
    ...variations,
    ...otherSpecifications(result),
  ].flatMap((proposal: Proposal) => {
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
    const isComparable = known.result.target.scale === study.result.target.scale;
    const disagrees =
      isComparable &&
      estimate !== null &&
      ci_lower !== null &&
      ci_upper !== null &&
      (estimate < ci_lower || estimate > ci_upper);
    const isSuited = designMismatches(findEstimator(refit.request.estimator), known.result.design).length === 0;
    return [{ ...refit, known, disagrees, isSuited }];
  });
}

function hasLeads({ eventStudy }: Result): boolean {
  return eventStudy?.eventTimes.some((time) => time < -eventStudy.anticipation) ?? false;
}

/** The result whose leads speak for this one: itself, or else a fit of the same rows that has some, by the same estimator if possible. */
export function trendWitness(study: Study): KnownResult {
  if (hasLeads(study.result)) return study;
  const others = alternativesOf(study).filter(({ known, step }) => step !== 'sensitivity' && hasLeads(known.result));
  return (others.find(({ step }) => step === 'parallel_trends') ?? others.at(0))?.known ?? study;
}
