/** The checks in a report: the cheap ones, which it runs, and any others that the result has had. */
import { type Notice, info, warn } from '../../common/notice.js';
import { counted, formatCount, formatNumber, formatPercent, quote } from '../../common/text.js';
import { bacon, isPlainRegression } from '../../diagnostics/bacon.js';
import { type Check, type CheckOutcome, detailsOf, notApplicable } from '../../diagnostics/check.js';
import type { CheckRun } from '../../diagnostics/check-log.js';
import { CHECKS } from '../../diagnostics/table.js';
import { twfeWeights } from '../../diagnostics/twfe-weights.js';
import {
  designMismatches,
  hasFewClusters,
  INTERVAL_WARNINGS,
  isCorrectedForFewClusters,
} from '../../estimators/cautions.js';
import type { Result } from '../../estimators/run.js';
import { findEstimator } from '../../estimators/table.js';
import type { Study } from '../study.js';
import { ensureRun, witnessFor } from '../witness.js';

export interface CheckFinding extends CheckRun {
  definition: Check;
  /** The result that it was run on. */
  resultId: string;
  /** It is about another estimator than the one reported. */
  isContext: boolean;
}

export interface SanityCheck {
  check: string;
  status: CheckOutcome['status'];
  summary: string;
}

async function findingOf(study: Study, definition: Check): Promise<CheckFinding[]> {
  const { id, result, checks } = witnessFor(study, definition);
  const isContext = definition.bearsOn?.(study.result) === false;
  const skipped = (reason: string): CheckRun => ({ ...notApplicable(reason), check: definition.name, given: {} });
  let own: CheckRun | undefined;
  if (!definition.isCheap) own = undefined;
  else if (isContext) own = skipped('This fit makes no comparisons with already-treated units.');
  else if (definition.needsRows && study.data === undefined) own = skipped('Its data is no longer here.');
  else own = await ensureRun(study, definition);

  const run = checks.worst(definition.name) ?? own;
  if (!run) return [];
  const nRuns = checks.of(definition.name).length;
  const notes = [
    id !== study.id && `This comes from the ${result.request.estimator} fit of the same rows.`,
    nRuns > 1 && 'It was run in more than one way, and no verdict was worse than this.',
  ];
  return [{ ...run, summary: [run.summary, ...notes.filter(Boolean)].join(' '), definition, resultId: id, isContext }];
}

export async function checkFindings(study: Study): Promise<CheckFinding[]> {
  const findings: CheckFinding[] = [];
  for (const check of CHECKS) findings.push(...(await findingOf(study, check)));
  return findings;
}

/** A cheap check always has one. */
export function findingFor(findings: readonly CheckFinding[], { name }: Pick<Check, 'name'>): CheckFinding {
  return findings.find(({ check }) => check === name) as CheckFinding;
}

export function clusterCount({ inference, design, tables }: Result): SanityCheck {
  const check = 'cluster_count';
  const { cluster, n_clusters } = inference;
  if (tables.overall.ci_lower === null)
    return { check, status: 'not_applicable', summary: 'The estimate has no interval.' };
  if (cluster === null || n_clusters === null) {
    return { check, status: 'warn', summary: 'The interval takes every row as an independent piece of evidence.' };
  }
  const nTreated = design.nTreatedClusters;
  const summary = `The interval rests on ${formatCount(n_clusters)} independent groups (by ${quote(cluster)}), ${formatCount(nTreated)} of them treated`;
  if (!hasFewClusters(design)) return { check, status: 'pass', summary: `${summary}.` };
  const verdict =
    isCorrectedForFewClusters(inference) && nTreated > 2
      ? 'few, which its method allows for'
      : 'too few for it to be reliable';
  return { check, status: 'warn', summary: `${summary}: ${verdict}.` };
}

/** Where the panel and the estimator disagree. */
export function mismatchWarnings(result: Result, findings: readonly CheckFinding[]): Notice[] {
  const { design, request } = result;
  const own = (check: Pick<Check, 'name'>): CheckFinding | undefined =>
    findingFor(findings, check).isContext ? undefined : findingFor(findings, check);
  const forbidden = detailsOf(bacon, own(bacon))?.forbidden_weight;
  const weights = detailsOf(twfeWeights, own(twfeWeights));
  const notices = designMismatches(findEstimator(request.estimator), design);
  if (forbidden) {
    notices.push(
      warn(
        'forbidden_comparisons',
        `${formatPercent(forbidden, 2)} of this coefficient's weight comes from already-treated controls${plainNote(result)}.`,
        forbidden,
      ),
    );
  }
  if (weights?.n_negative) {
    const message = `The effects of ${formatCount(weights.n_negative)} of ${counted(weights.n_negative + weights.n_positive, 'treated unit-period')} enter this coefficient with negative weights, which sum to ${formatNumber(weights.sum_negative, 2)}.`;
    notices.push(warn('negative_weights', message, weights.sum_negative));
  }
  if (design.outcomeKind !== 'real' && (request.options.family ?? 'linear') === 'linear') {
    const kind = design.outcomeKind === 'binary' ? 'is 0 or 1' : 'is a count';
    notices.push(
      info(
        'bounded_outcome',
        `The outcome ${kind}, and the fit assumes parallel trends in its level, which is harder to believe near a bound.`,
        design.outcomeKind,
      ),
    );
  }
  const isMismatch = ({ code, severity }: Notice): boolean =>
    code === 'time_varying_covariates' || (severity === 'warn' && INTERVAL_WARNINGS.includes(code));
  return [...notices, ...result.warnings.filter(isMismatch)];
}

function plainNote(result: Result): string {
  return isPlainRegression(result) ? '' : ', when it is fitted linearly and without weights or covariates';
}
