/** What a result's interval rests on, in the words that reports and next steps use. */
import type { Finding } from '../common/finding.js';
import { counted, formatCount, quote } from '../common/text.js';
import { countSoleControls } from '../sample/facts.js';
import {
  allowsForNearRows,
  doubtsInterval,
  hasFewClusters,
  isCorrectionSound,
  isMadeForFewTreated,
} from './interval-cautions.js';
import { hasWarning, type SanityCheck } from './presentation.js';
import type { Result } from './run.js';
import { findEstimator } from './table.js';

/** It completes "The standard errors ...". */
export function describeClustering({ inference }: Result): string {
  const { method, cluster, second_cluster, cutoff_km, lags } = inference;
  if (cutoff_km !== undefined) return `allow for places within ${cutoff_km} km of each other moving together`;
  if (lags !== undefined) {
    const when = lags ? `, up to ${counted(lags, 'period')} apart` : ' within a period';
    return `allow for all rows moving together${when}`;
  }
  if (cluster !== null && second_cluster !== undefined)
    return `cluster by both ${quote(cluster)} and ${quote(second_cluster)}`;
  if (method === 'random_effects') return 'assume a random effect for each unit, and independent noise';
  if (method === 'survey_replicate') return "follow the survey's replicates";
  return cluster === null ? 'are not clustered' : `cluster by ${quote(cluster)}`;
}

/** The gravest warning that the interval is too narrow, unless its method allows for that. */
export function unansweredIntervalWarning({ warnings, inference, design, tables }: Result): Finding | undefined {
  const isAllowedFor = isMadeForFewTreated(inference) && countSoleControls(design) !== 1;
  return isAllowedFor || tables.overall.ci_lower === null ? undefined : warnings.find(doubtsInterval);
}

/** For the variances that do not rest on one set of clusters. Their own warnings say whether the data is enough. */
function dependenceCount(result: Result): Omit<SanityCheck, 'check'> {
  const { n_clusters, n_second_clusters } = result.inference;
  const counts = n_second_clusters
    ? `, which have ${formatCount(n_clusters ?? 0)} and ${formatCount(n_second_clusters)} groups`
    : '';
  const summary = `The standard errors ${describeClustering(result)}${counts}`;
  return result.warnings.some(doubtsInterval)
    ? { status: 'warn', summary: `${summary}, but rest on too little independent evidence to be reliable.` }
    : { status: 'pass', summary: `${summary}.` };
}

/** Whether the interval rests on enough independent groups. */
export function clusterCount(result: Result): SanityCheck {
  const { request, inference, design, tables } = result;
  const warns = (code: string): boolean => hasWarning(result, code);
  const check = 'cluster_count';
  const { cluster, n_clusters } = inference;
  if (tables.overall.ci_lower === null)
    return { check, status: 'not_applicable', summary: 'The estimate has no interval.' };
  if (inference.method === 'survey_replicate') {
    const summary = `The interval comes from the survey's replicate weights, with ${inference.df} degrees of freedom`;
    return hasFewClusters(design)
      ? { check, status: 'warn', summary: `${summary}, but one of the groups compared is very small.` }
      : { check, status: 'pass', summary: `${summary}.` };
  }
  if (inference.method === 'conformal') {
    const summary =
      'The interval comes from setting the gap after the start against the gaps in other periods, so it needs no more treated units.';
    return { check, status: 'pass', summary };
  }
  if (allowsForNearRows(inference) || inference.second_cluster !== undefined)
    return { check, ...dependenceCount(result) };
  if (cluster === null || n_clusters === null) {
    return { check, status: 'warn', summary: 'The interval takes every row as an independent piece of evidence.' };
  }
  const nTreated = design.nTreatedClusters;
  if (inference.method === 'placebo') {
    const status = warns('few_control_clusters') ? 'warn' : 'pass';
    return {
      check,
      status,
      summary: `The interval comes from giving the treatment falsely to some of the ${formatCount(design.nControlClusters)} untreated units.`,
    };
  }
  const basis =
    inference.method === 'survey_linearized'
      ? `follows the survey's design, with ${inference.df} degrees of freedom, and rests`
      : 'rests';
  // An overall effect with a regression of its own may rest on fewer clusters than the design counts.
  const treated = n_clusters < design.nClusters ? '' : `, ${formatCount(nTreated)} of them treated`;
  const summary = `The interval ${basis} on ${formatCount(n_clusters)} independent groups (by ${quote(cluster)})${treated}`;
  const warnsOfFew = result.warnings.some(
    ({ code, severity }) => severity === 'warn' && (code === 'few_clusters' || code === 'few_treated_clusters'),
  );
  if (!hasFewClusters(design) && !warnsOfFew) {
    return warns('cohort_of_one') || warns('small_cohorts')
      ? { check, status: 'warn', summary: `${summary}, but some waves have too few to show their own ups and downs.` }
      : { check, status: 'pass', summary: `${summary}.` };
  }
  const isAllowedFor =
    countSoleControls(design) !== 1 &&
    (isMadeForFewTreated(inference) ||
      (isCorrectionSound(findEstimator(request.estimator), design, inference) && nTreated > 2));
  const uneven = warns('few_effective_clusters') ? ', but a handful hold most of the weight' : '';
  const verdict = isAllowedFor ? 'few, which its method allows for' : 'too few for it to be reliable';
  return { check, status: 'warn', summary: `${summary}${uneven}: ${verdict}.` };
}
