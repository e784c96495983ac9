/** Other fits of the same rows that would tell something about a result. */
import { ToolError } from '../common/errors.js';
import type { Step } from '../common/steps.js';
import type { Table } from '../data/table.js';
import { isPanelDesign } from '../panel/design.js';
import { repeatsUnits } from '../sample/facts.js';
import { answeringChanges } from './answering-refits.js';
import type { Estimator } from './estimator.js';
import { allowsForNearRows, isMadeForFewTreated } from './interval-cautions.js';
import { intervalRemedies } from './interval-remedies.js';
import { changedRequest, type Changes, changesFor, isSuited, oneOfEachBaseline, rivalsOf } from './rivals.js';
import type { FitRequest, Result } from './run.js';
import { findEstimator } from './table.js';

export interface Refit {
  step: Step;
  label: string;
  why: string;
  request: FitRequest;
  /** It answers a doubt that the result itself raises. */
  isUrgent?: boolean;
  /** `compare_estimators` makes this fit among others. */
  isRival?: boolean;
  /** It should have leads with one reference period. */
  offersLeads?: boolean;
  /** The code of the verdict's reason that it answers. */
  answers?: string;
  /** It is worth fitting only where that reason is found. */
  isOnlyAnswer?: boolean;
}

type Proposal = Omit<Refit, 'request'> & Changes;

function otherEstimators(result: Result, rivals: readonly Estimator[]): Proposal[] {
  const { design, request } = result;
  const own = findEstimator(request.estimator);
  const others = oneOfEachBaseline(rivals);
  const showsTrends =
    own.effects?.hasEventStudy || !isPanelDesign(design) || design.nPeriods < 3
      ? undefined
      : others.find(({ effects }) => effects?.hasEventStudy && !effects.usesAllPeriods);

  return others.map((estimator): Proposal => {
    const offersLeads =
      estimator.effects?.hasEventStudy && !estimator.effects.usesAllPeriods && !own.advice?.trendCheck;
    const common = { ...changesFor(estimator, result), label: `Fit ${estimator.name} on the same rows`, offersLeads };
    if (
      isSuited(estimator, result) &&
      !isSuited(own, result) &&
      (estimator === others[0] || estimator.advice?.isMadeFor)
    ) {
      const trends = estimator === showsTrends ? ' It also has an event study, whose leads can be tested.' : '';
      const why = `${own.name} takes this design only with a caveat, and ${estimator.name} without one; the gap between them shows how much the caveat matters.${trends}`;
      return { ...common, step: 'estimator_selection', why, isUrgent: true };
    }
    const allowsForFew = own.supports.few_treated === true || isMadeForFewTreated(result.inference);
    if (estimator.advice?.isMadeFor && estimator.supports.few_treated === true && !allowsForFew) {
      const why = `So few units are treated that this result's interval is unreliable. ${estimator.name} measures chance among the untreated instead.`;
      return { ...common, step: 'estimation', why, isUrgent: true };
    }
    if (estimator === showsTrends) {
      return {
        ...common,
        step: 'parallel_trends',
        why: 'This result has no event study, so it shows neither trends before treatment nor how the effect unfolds.',
        isUrgent: true,
      };
    }
    const caveat = isSuited(estimator, result)
      ? ''
      : ' On this design it carries a caveat, so a gap need not count against this result.';
    return {
      ...common,
      step: 'robustness',
      isRival: true,
      why: `A conclusion that holds under another estimator depends less on the choice of one.${caveat}`,
    };
  });
}

function otherSpecifications({ request: { roles }, inference, design }: Result): Proposal[] {
  const proposals: [isWorthwhile: unknown, Proposal][] = [
    [
      repeatsUnits(design) &&
        roles.unit &&
        !roles.survey &&
        inference.cluster === null &&
        !allowsForNearRows(inference),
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

/** A fit that is proposed anyway is listed once, in its own words. */
function withAnswers(refits: readonly Refit[], result: Result, rivals: readonly Estimator[], table?: Table): Refit[] {
  const all = [...refits];
  for (const { answers, label, why, ...changes } of answeringChanges(result, rivals, table)) {
    const request = changedRequest(result, changes);
    if (request instanceof ToolError) continue;
    const at = all.findIndex((refit) => JSON.stringify(refit.request) === JSON.stringify(request));
    if (at < 0) all.push({ step: 'sensitivity', label, why, request, answers, isOnlyAnswer: true });
    else all[at] = { ...all[at], answers };
  }
  return all;
}

/** With the result's `table`, they include fits that use more of its columns. */
export function proposeRefits(result: Result, table?: Table): Refit[] {
  const { advice } = findEstimator(result.request.estimator);
  const context = { ...result.request, design: result.design, result };
  const variations = advice?.variations?.(context) ?? [];
  const rivals = rivalsOf(result);
  // Whether another variance would help is for `intervalRemedies` to say.
  const others = variations.filter(({ options }) => options.vcov === undefined);
  const refits = [...otherEstimators(result, rivals), ...others, ...otherSpecifications(result)].flatMap(
    (proposal: Proposal) => {
      const request = changedRequest(result, proposal);
      const { step, label, why, isUrgent, isRival, offersLeads, answers } = proposal;
      return request instanceof ToolError
        ? []
        : [{ step, label, why, request, isUrgent, isRival, offersLeads, answers }];
    },
  );
  const isUrgent = !isMadeForFewTreated(result.inference);
  const remedies = intervalRemedies(result).map((remedy): Refit => ({ ...remedy, step: 'estimation', isUrgent }));
  return withAnswers([...remedies, ...refits], result, rivals, table);
}
