/** The steps that come from the verdict: what answers each of its reasons, and a look at the raw trends. */
import {
  answeringQuery,
  isAnsweredBy,
  isSlope,
  localSql,
  SMOOTHNESS_BOUND,
  stepOfReason,
} from '../../diagnostics/answers.js';
import { remoteSql } from '../../diagnostics/remote-answers.js';
import type { Reason, Verdict } from '../../diagnostics/verdict.js';
import type { Refit } from '../../estimators/refits.js';
import { framingOf, presentationOf } from '../../estimators/result-facts.js';
import { reloadFor } from '../../panel/alerts/data-alerts.js';
import { fitToCheck } from '../fit-to-check.js';
import { PLOT_KINDS } from '../plots/table.js';
import { canOffer, checkCall, fitCall, type Study, type ToolCall } from '../study.js';
import { canBoundTrends } from './check-steps.js';
import type { Proposal } from './proposal.js';

type Answer = Pick<Proposal, 'label' | 'why' | 'call' | 'isDone'>;
type Probe = Verdict['probes'][number];

function plotCall(study: Study, name: string): ToolCall | undefined {
  const kind = PLOT_KINDS.find((each) => each.name === name);
  if (!kind || kind.obstacle(study) !== undefined) return undefined;
  return { tool: 'plot_result', arguments: { result_id: study.id, kind: name } };
}

/** The first of the wanted refits that runs. */
function refitAnswer(study: Study, isWanted: (refit: Refit) => boolean): Answer[] {
  const { data } = study;
  if (data === undefined) return [];
  const isDone = ({ request }: Refit): boolean => study.fitted(request) !== undefined;
  const refit = study.refits.find((each) => isWanted(each) && (isDone(each) || canOffer(study, each)));
  return refit
    ? [{ label: refit.label, why: refit.why, call: fitCall(data, refit.request), isDone: isDone(refit) }]
    : [];
}

function slopeAnswers(study: Study, unitTrends: Answer[]): Answer[] {
  const { check, given, label, why } = SMOOTHNESS_BOUND;
  if (canBoundTrends(study)) {
    const { id, checks } = fitToCheck(study, check);
    const isDone = checks.find(check.name, given) !== undefined;
    return [{ label, why, call: checkCall(id, check.name, given), isDone }, ...unitTrends];
  }
  const withLeads = refitAnswer(study, ({ offersLeads }) => offersLeads === true).map((answer) => ({
    ...answer,
    why: 'A bound on the drift needs leads, which this fit has. Ask for the next steps again after it.',
  }));
  return [...unitTrends, ...withLeads];
}

function queryAnswer(study: Study, { run }: Probe): Answer[] {
  const { data, result } = study;
  if (data === undefined) return [];
  const { remote, table } = study.evidence();
  const query = answeringQuery(run, result.request.roles, remote ? remoteSql(remote) : localSql(table()));
  if (!query) return [];
  const why = `${query.why} Then add "${run.check}" to completed_steps.`;
  const rows = remote ? { data: `source:${remote.session.source}`, remote: true } : { data };
  return [{ label: query.label, why, call: { tool: 'load_data', arguments: { ...rows, sql: query.sql } } }];
}

/** No fit can settle it, so what is left is to look and to ask. */
function reasoning(study: Study, reason: Reason, probe: Probe | undefined): Answer {
  // These doubts are weaknesses of the design or the method, and not events with a cause to find.
  const isOfMethod = !probe && ['measured_error', 'sparse_effects'].includes(reason.assumption);
  if (isOfMethod || framingOf(study.result))
    return { label: 'Weigh this doubt', why: 'Tell the user of it before the estimate.' };
  const advice = 'Ask the user what could have caused this, and pass it on with the estimate.';
  const call = probe && plotCall(study, probe.run.check);
  if (!call) return { label: 'Find the cause of this doubt', why: advice };
  const isDone = study.hasPlotted(probe.run.check);
  return { label: 'Look at this doubt, and find its cause', why: advice, call, isDone };
}

function answersTo(study: Study, reason: Reason, probe: Probe | undefined): Answer[] {
  const refits = refitAnswer(study, (refit) => isAnsweredBy(reason, refit));
  if (isSlope(reason)) return slopeAnswers(study, refits);
  return refits.length === 0 && probe ? queryAnswer(study, probe) : refits;
}

/** Where the data may not mean what the fit took it for, no other doubt is worth answering before that. */
function reloadStep(study: Study, reason: Reason): Proposal | undefined {
  const { data, result } = study;
  const reload =
    data === undefined || result.isRemote
      ? undefined
      : reloadFor(reason, () => study.evidence().table(), result.request.roles);
  if (!reload) return undefined;
  return {
    step: stepOfReason(reason),
    label: reload.label,
    why: `${reason.message} ${reload.why}`,
    priority: 'high',
    call: { tool: 'load_data', arguments: { data, ...reload.arguments } },
    reason,
  };
}

/** What mends the data comes first. The rest are in the order of the reasons, and for each the best answer first. */
export function reasonSteps(study: Study, { reasons, probes }: Verdict): Proposal[] {
  const reloads = reasons.flatMap((reason) => reloadStep(study, reason) ?? []);
  const others = reasons.filter((reason) => !reloads.some((step) => step.reason === reason));
  const steps = others.flatMap((reason): Proposal[] => {
    const probe = probes.find(({ run }) => run.check === reason.check);
    const found = answersTo(study, reason, probe);
    const answers = found.length ? found : [reasoning(study, reason, probe)];
    const firstOpen = answers.find(({ isDone }) => !isDone);
    return answers.map((answer) => ({
      ...answer,
      why: answer === firstOpen ? `${reason.message} ${answer.why}` : answer.why,
      step: probe?.definition.step ?? stepOfReason(reason),
      priority: answer === answers[0] ? 'high' : 'medium',
      reason,
    }));
  });
  return [...reloads, ...steps];
}

/** The estimator's own plots on which a choice rests. */
export function ownPlotSteps(study: Study): Proposal[] {
  return (presentationOf(study.result).plots ?? []).flatMap(({ name, nextStep }): Proposal[] => {
    const call = nextStep && plotCall(study, name);
    return call ? [{ ...nextStep, priority: 'high', call, isDone: study.hasPlotted(name) }] : [];
  });
}

export function rawTrendsStep(study: Study): Proposal[] {
  const call = plotCall(study, 'trends');
  const why = 'See whether the groups moved together before the start, and whether the change comes with it.';
  const isDone = study.hasPlotted('trends');
  return call
    ? [{ step: 'parallel_trends', label: 'Look at the raw trends', why, priority: 'high', call, isDone }]
    : [];
}
