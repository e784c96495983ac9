/** The steps that come from the check table: each check that suits a result, and what its verdict calls for. */
import { type Check, type CheckStatus, needsFetchedRows } from '../../diagnostics/check.js';
import { honestDid } from '../../diagnostics/honest-did/honest-did.js';
import { CHECKS, findCheck } from '../../diagnostics/table.js';
import { isProbed, type Verdict } from '../../diagnostics/verdict.js';
import { framingOf } from '../../estimators/result-facts.js';
import { fitToCheck, obstacleToCheck } from '../fit-to-check.js';
import { checkCall, type Study } from '../study.js';
import type { Proposal } from './proposal.js';

/** Other tests of trends often fail sound studies, so where the probes apply their failure calls for nothing. */
function isContext({ assumption, step }: Check, verdict: Verdict): boolean {
  return isProbed(verdict) && (assumption === 'parallel_trends' || step === 'parallel_trends');
}

function statusOf(study: Study, check: Check, verdict: Verdict): CheckStatus | undefined {
  return isContext(check, verdict) ? undefined : fitToCheck(study, check).checks.worst(check.name)?.status;
}

export function canBoundTrends(study: Study): boolean {
  return obstacleToCheck(study, honestDid) === undefined;
}

export function checkSteps(study: Study, verdict: Verdict): Proposal[] {
  return CHECKS.flatMap((check): Proposal[] => {
    const { id, result, checks } = fitToCheck(study, check);
    if (check.obstacle(study.evidence(result)) !== undefined) return [];
    if ((check.needsRows && study.data === undefined) || needsFetchedRows(check, result)) return [];
    const suggestion = check.suggest(result, (name) => statusOf(study, findCheck(name), verdict));
    if (!suggestion) return [];
    const { priority, ...given } = suggestion;
    const where = id === study.id ? '' : ` on the ${result.request.estimator} fit`;
    return [
      {
        step: check.step,
        label: `Run ${check.name}${where}`,
        why: check.question,
        priority: priority === 'high' && isContext(check, verdict) ? 'medium' : priority,
        call: checkCall(id, check.name, given),
        isDone: checks.of(check.name).length > 0,
      },
    ];
  });
}

export function followUps(study: Study, verdict: Verdict): Proposal[] {
  return CHECKS.flatMap((check): Proposal[] => {
    if (check.probe || isContext(check, verdict) || check.bearsOn?.(study.result) === false) return [];
    const run = fitToCheck(study, check).checks.worst(check.name);
    if (run?.status !== 'fail') return [];
    const isAmongReasons = verdict.reasons.some((reason) => reason.check && reason.assumption === check.assumption);
    if (isAmongReasons && framingOf(study.result)) return [];
    const why = `${run.summary} Find the cause, or say in the report that the estimate is in doubt.`;
    return [{ step: check.step, label: `Answer the failed ${check.name} check`, why, priority: 'high' }];
  });
}
