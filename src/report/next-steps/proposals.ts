/** Everything that could be done about a result, done already or not. */
import { inReaderWords } from '../../common/finding.js';
import { type Step, STEPS } from '../../common/steps.js';
import { formatNumber, listSome, uncapitalise } from '../../common/text.js';
import { needsFetchedRows } from '../../diagnostics/check.js';
import { trendCheckOf } from '../../diagnostics/pre-trends.js';
import { compareEstimators } from '../../diagnostics/refitting/compare-estimators.js';
import { findCheck } from '../../diagnostics/table.js';
import { isProbed, type Verdict } from '../../diagnostics/verdict.js';
import { describeClustering, unansweredIntervalWarning } from '../../estimators/interval-basis.js';
import {
  assumesParallelTrends,
  assumptionsOf,
  framingOf,
  mainAssumptionOf,
  takesClusters,
} from '../../estimators/result-facts.js';
import { isPanelResult, type Result } from '../../estimators/run.js';
import { pickRoles, PROFILE_ROLES } from '../../sample/roles.js';
import { alternativesOf } from '../alternatives.js';
import { obstacleToCheck } from '../fit-to-check.js';
import { canOffer, fitCall, type Study } from '../study.js';
import { canBoundTrends, checkSteps, followUps } from './check-steps.js';
import type { Proposal } from './proposal.js';

function describeAssumptions(result: Result, toAsk: string | undefined): string {
  const assumptions = assumptionsOf(result);
  if (toAsk) return `It assumes above all that ${uncapitalise(assumptions[0].statement)} ${inReaderWords(toAsk)}`;
  const names = assumptions.map(({ name }) => name.replaceAll('_', ' '));
  return `It rests on ${listSome(names, Infinity)}. The data cannot settle these: ask how units came to be treated, and what else changed then.`;
}

function targetAndAssumptions({ result }: Study): Proposal[] {
  const { target } = result;
  const toAsk = framingOf(result)?.toAsk;
  return [
    {
      step: 'target_parameter',
      label: 'Confirm that the target answers the question',
      why: `This result is the ${target.name}. ${target.definition} Say whether that is what the decision turns on.`,
      priority: 'medium',
    },
    {
      step: 'assumptions',
      label: 'State the assumptions, and why they are plausible here',
      why: describeAssumptions(result, toAsk),
      // Such a design stands or falls with what no probe can see.
      priority: toAsk ? 'high' : 'medium',
    },
  ];
}

function profiling(study: Study): Proposal[] {
  const { roles } = study.result.request;
  const canProfile =
    isPanelResult(study.result) &&
    roles.time !== undefined &&
    (roles.unit !== undefined || roles.first_treat !== undefined);
  if (!canProfile || study.data === undefined) return [];
  const profileRoles = pickRoles(roles, PROFILE_ROLES);
  return [
    {
      step: 'estimator_selection',
      label: 'Profile the panel',
      why: 'Whether this estimator suits the data depends on its cohorts, balance and outcome, which have not been looked at.',
      priority: 'medium',
      call: { tool: 'profile_panel', arguments: { data: study.data, ...profileRoles } },
      isDone: study.hasDone('profile'),
    },
  ];
}

function untestedTrends(study: Study, refits: readonly Proposal[]): Proposal[] {
  const check = findCheck(trendCheckOf(study.result));
  if (!check.takes(study.result)) return [];
  const obstacle = obstacleToCheck(study, check);
  const awaitsLeads = refits.some(
    ({ step, isDone }) => !isDone && (step === 'parallel_trends' || step === 'estimator_selection'),
  );
  if (obstacle === undefined || awaitsLeads) return [];
  const assumption = mainAssumptionOf(study.result);
  const why = `${obstacle} Give outside reasons to expect ${assumption}${assumesParallelTrends(study.result) ? '' : ' to hold'}, or find earlier periods.`;
  return [{ step: 'parallel_trends', label: `Argue for ${assumption} without a test`, why, priority: 'high' }];
}

function refitSteps(study: Study): Proposal[] {
  const { data, result } = study;
  const isCompared =
    !needsFetchedRows(compareEstimators, result) && compareEstimators.suggest(result, () => undefined) !== undefined;
  const couldHaveLeads = isPanelResult(result) && result.design.cohorts.some(({ nPrePeriods }) => nPrePeriods > 1);
  const wantsLeads = couldHaveLeads && !canBoundTrends(study);
  return study.refits.flatMap((refit): Proposal[] => {
    const { label, request, isUrgent, isRival } = refit;
    const isForLeads = wantsLeads && isRival && refit.offersLeads;
    if (data === undefined || refit.isOnlyAnswer || (isRival && isCompared && !isForLeads)) return [];
    const isDone = study.fitted(request) !== undefined;
    if (!isDone && !canOffer(study, refit)) return [];
    const step = isForLeads ? 'sensitivity' : refit.step;
    const why = isForLeads
      ? "honest_did needs leads with one reference period. This result lacks them, and that fit's can stand in."
      : refit.why;
    return [
      {
        step,
        label,
        why,
        priority: isUrgent ? 'high' : step === 'sensitivity' ? 'medium' : 'low',
        call: fitCall(data, request),
        isDone,
      },
    ];
  });
}

function inferenceSteps({ result }: Study, { intervalNote, pieces }: Verdict): Proposal[] {
  if (pieces) {
    const why = `${inReaderWords(intervalNote ?? '')} The report has it as verdict.confidence_set.`;
    return [
      { step: 'estimation', label: "Quote the confidence set, and not overall's interval", why, priority: 'high' },
    ];
  }
  const warning = unansweredIntervalWarning(result);
  if (!warning) return [];
  if (intervalNote !== undefined) {
    const why = `${warning.message} The report's verdict.effect has an interval that covers.`;
    return [{ step: 'estimation', label: "Quote the verdict's interval, and not this fit's", why, priority: 'high' }];
  }
  const why = `${warning.message} Allow that the uncertainty may be wider than the interval, and say so.`;
  return [{ step: 'estimation', label: 'Discount the stated precision', why, priority: 'high' }];
}

function disagreements(study: Study): Proposal[] {
  return alternativesOf(study)
    .filter(({ disagrees, isSuited }) => disagrees && isSuited)
    .map(({ label, known }) => ({
      step: 'robustness',
      label: 'Explain a disagreement between fits',
      why: `"${label}" gave ${formatNumber(known.result.tables.overall.estimate)} (${known.id}), outside this result's interval. Find which assumption differs before reporting either.`,
      priority: 'high',
    }));
}

/** What to think through for a step that nothing can be run for. */
function reflections({ result }: Study): Partial<Record<Step, Omit<Proposal, 'step'>>> {
  const { estimate } = result.tables.overall;
  const size = estimate === null ? 'its size' : formatNumber(estimate, 3);
  const isOfTrends = assumesParallelTrends(result);
  const violation = isOfTrends ? 'difference in trends' : 'difference';
  const timing = isPanelResult(result)
    ? 'If units were treated at different dates, one before-and-after comparison mixes them. '
    : 'Each design has its own price in credibility, and the data may allow a stronger one. ';
  const others = isPanelResult(result) ? 'another comparison group' : 'fit a part of the rows';
  return {
    estimator_selection: {
      label: 'Confirm that the estimator suits the design',
      why: `${timing}The autonomous guide has the support matrix.`,
      priority: 'low',
    },
    estimation: takesClusters(result)
      ? {
          label: 'Confirm the level of clustering',
          why: `The standard errors ${describeClustering(result)}. They belong at the level at which the treatment was assigned.`,
          priority: 'medium',
        }
      : undefined,
    sensitivity: {
      label: 'Ask how large a violation would undo the result',
      why: `An unrelated ${violation} of ${size} would account for the whole estimate. Say whether that is plausible here.`,
      priority: 'medium',
    },
    heterogeneity: {
      label: 'Ask for whom the effect may differ',
      why: `One number hides any difference between groups of units${isPanelResult(result) ? ' or over time' : ''}. Fit the groups that matter to the decision separately.`,
      priority: 'low',
    },
    robustness: {
      label: 'Try another sample or specification',
      why: `No other fit follows from these columns alone. Add covariates that bear on ${isOfTrends ? 'trends' : 'the outcome'}, or ${others}, and see whether the estimate holds.`,
      priority: 'low',
    },
  };
}

export function proposeSteps(study: Study, verdict: Verdict): Proposal[] {
  const refits = refitSteps(study);
  const proposals = [
    ...targetAndAssumptions(study),
    ...(isProbed(verdict) ? [] : untestedTrends(study, refits)),
    ...profiling(study),
    ...checkSteps(study, verdict),
    ...followUps(study, verdict),
    ...inferenceSteps(study, verdict),
    ...disagreements(study),
    ...refits,
  ];
  // A placebo among the controls does not say how much a violation would matter, nor a posterior how to cluster.
  const needsWeight = (step: Step): boolean => step === 'sensitivity' || step === 'estimation';
  const isCovered = (step: Step): boolean =>
    proposals.some((each) => each.step === step && (!needsWeight(step) || each.priority !== 'low'));
  const fallbacks = reflections(study);
  return [
    ...proposals,
    ...STEPS.flatMap((step) => (fallbacks[step] && !isCovered(step) ? [{ step, ...fallbacks[step] }] : [])),
  ];
}
