/** What reports, plots and next steps ask of a check, without knowing its options, details or codes. */
import type { Finding } from '../common/finding.js';
import { isPanelResult, type Result } from '../estimators/run.js';
import { type Check, type CheckOutcome, needsFetchedRows, notApplicable } from './check.js';
import type { CheckLog, CheckRun } from './check-log.js';
import type { Evidence } from './evidence.js';
import { preTrends, trendCheckOf } from './pre-trends.js';
import { affordableRefits } from './refitting/refit.js';
import { runCheck } from './table.js';

/** Refits that fit in the time limit this many times over are quick enough for a report. */
const QUICK_SHARE = 10;

/** A report runs the cheap checks, and an estimator's own check of trends where its refits are quick. */
export function isQuickFor(result: Result, check: Check): boolean {
  if (check.isCheap) return true;
  return trendCheckOf(result) === check.name && isPanelResult(result) && affordableRefits(result, true) >= QUICK_SHARE;
}

/** Runs a check with the options that suit the result, unless the log has that run. A run that applies is logged. */
export async function runAsSuggested(check: Check, evidence: Evidence, log: CheckLog): Promise<CheckRun> {
  const obstacle = check.obstacle(evidence);
  if (needsFetchedRows(check, evidence.result)) {
    const reason = obstacle ?? 'It was not run, because it needs the rows, which stay in the database.';
    return { ...notApplicable(reason), check: check.name, given: {} };
  }
  const applies = obstacle === undefined;
  const options = applies ? check.suggest(evidence.result, () => undefined)?.options : undefined;
  const known = log.find(check.name, { options });
  if (known) return known;
  const run = await runCheck(check, evidence, options);
  return applies ? log.add(run) : run;
}

/** A run as the report's fields hand it on. */
export function outcomeOf({
  status,
  summary,
  details,
}: CheckOutcome): Pick<CheckOutcome, 'status' | 'summary' | 'details'> {
  return { status, summary, details };
}

/** It only says what the run that speaks for the trends before treatment found. */
export function isTrendVerdict({ code }: Finding): boolean {
  return code === preTrends.code;
}
