/** Everything that could be done about a result, done already or not. */
import type { Step } from '../../common/steps.js';
import { formatNumber, listSome } from '../../common/text.js';
import type { CheckOutcome } from '../../diagnostics/check.js';
import { leadsOf } from '../../diagnostics/leads.js';
import { preTrends } from '../../diagnostics/pre-trends.js';
import { INTERVAL_WARNINGS } from '../../estimators/cautions.js';
import { findEstimator } from '../../estimators/table.js';
import { pickRoles, PROFILE_ROLES } from '../../panel/roles.js';
import { alternativesOf, proposeRefits, trendWitness } from '../refits.js';
import { checkCall, fitCall, resultUri, type Study, type ToolCall } from '../study.js';

export const PRIORITIES = ['high', 'medium', 'low'] as const;

/** A longer table is better read as a resource than put into a model's context. */
const MAX_ROWS_TO_READ = 150;

export interface Proposal {
  step: Step;
  label: string;
  why: string;
  priority: (typeof PRIORITIES)[number];
  /** Absent for a step of pure reasoning. */
  call?: ToolCall;
  isDone?: boolean;
}

function framing({ result }: Study): Proposal[] {
  const { target, request, design } = result;
  const assumptions = findEstimator(request.estimator).assumptions({ ...request, design });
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
      why: `It rests on ${listSome(
        assumptions.map(({ name }) => name.replaceAll('_', ' ')),
        Infinity,
      )}. The data cannot settle these: ask how units came to be treated, and what else changed then.`,
      priority: 'medium',
    },
  ];
}

function profiling(study: Study): Proposal[] {
  const { roles } = study.result.request;
  const canProfile = roles.time !== undefined && (roles.unit !== undefined || roles.first_treat !== undefined);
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

function trendSteps(study: Study, refits: readonly Proposal[], tested: CheckOutcome | undefined): Proposal[] {
  const witness = trendWitness(study);
  const leads = leadsOf(witness.result);
  if (typeof leads === 'string') {
    const awaitsLeads = refits.some(
      ({ step, isDone }) => !isDone && (step === 'parallel_trends' || step === 'estimator_selection'),
    );
    const why = `${leads} Give outside reasons to expect parallel trends, or find earlier periods.`;
    return awaitsLeads
      ? []
      : [{ step: 'parallel_trends', label: 'Argue for parallel trends without a test', why, priority: 'high' }];
  }
  const test: Proposal = {
    step: 'parallel_trends',
    label:
      witness === study
        ? 'Test the trends before treatment'
        : `Test the trends before treatment, on the ${witness.result.request.estimator} fit`,
    why: preTrends.question,
    priority: 'high',
    call: checkCall(witness.id, preTrends.name),
    isDone: tested !== undefined,
  };
  if (tested?.status !== 'fail' && tested?.status !== 'warn') return [test];
  const label =
    tested.status === 'fail'
      ? 'Judge whether the estimate survives the diverging trends'
      : 'Allow for a trend that the test could have missed';
  const why = `${tested.summary} Set the leads beside the effect, and ask what continuing their path would leave of it.`;
  return [test, { step: 'sensitivity', label, why, priority: 'high' }];
}

function refitSteps(study: Study, areTrendsInDoubt: boolean): Proposal[] {
  const { data } = study;
  return proposeRefits(study.result).flatMap(({ step, label, why, request, isUrgent }): Proposal[] => {
    const isDone = study.fitted(request) !== undefined;
    if (data === undefined || !(isDone || study.canFit(request))) return [];
    const isHigh = isUrgent === true || (step === 'sensitivity' && areTrendsInDoubt);
    return [
      {
        step,
        label,
        why,
        priority: isHigh ? 'high' : step === 'sensitivity' ? 'medium' : 'low',
        call: fitCall(data, request),
        isDone,
      },
    ];
  });
}

function inferenceSteps({ result }: Study): Proposal[] {
  const warning = result.warnings.find(({ code, severity }) => severity === 'warn' && INTERVAL_WARNINGS.includes(code));
  if (!warning || result.tables.overall.ci_lower === null) return [];
  const why = `${warning.message} Allow that the uncertainty may be wider than the interval, and say so.`;
  return [{ step: 'estimation', label: 'Discount the stated precision', why, priority: 'high' }];
}

function heterogeneitySteps(study: Study): Proposal[] {
  const { tables, request } = study.result;
  const step = 'heterogeneity';
  if (!tables.event_study) {
    const why =
      'One number hides any difference between groups of units or over time. Fit the groups that matter to the decision separately.';
    return [{ step, label: 'Ask for whom the effect may differ', why, priority: 'low' }];
  }
  const label = `Read the effects by ${tables.by_cohort ? 'cohort and ' : ''}time since treatment`;
  const why = 'An average can hide an effect that grows, fades or belongs to one cohort.';
  const nCells = tables.group_time?.length ?? 0;
  if (study.data === undefined || nCells === 0 || nCells > MAX_ROWS_TO_READ) {
    return [{ step, label, why: `${why} The tables are at ${resultUri(study.id)}.`, priority: 'medium' }];
  }
  const call = fitCall(study.data, request);
  return [
    {
      step,
      label,
      why,
      priority: 'medium',
      call: { ...call, arguments: { ...call.arguments, detail: 'full' } },
      isDone: study.hasDone('full_tables'),
    },
  ];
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

export function proposeSteps(study: Study): Proposal[] {
  const tested = trendWitness(study).checks.get(preTrends.name);
  const refits = refitSteps(study, tested?.status === 'fail' || tested?.status === 'warn');
  const proposals = [
    ...framing(study),
    ...trendSteps(study, refits, tested),
    ...profiling(study),
    ...inferenceSteps(study),
    ...disagreements(study),
    ...refits,
    ...heterogeneitySteps(study),
  ];
  if (proposals.some(({ step }) => step === 'sensitivity')) return proposals;
  const why = `An unrelated difference in trends of ${formatNumber(study.result.tables.overall.estimate, 3)} would account for the whole estimate. Say whether that is plausible here.`;
  return [
    ...proposals,
    { step: 'sensitivity', label: 'Ask how large a violation would undo the result', why, priority: 'medium' },
  ];
}
