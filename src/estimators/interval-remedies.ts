/** The fits whose intervals cover where a result's own is in doubt. docs/calibration.md has their measured coverage. */
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import type { FewClusterVcov } from '../inference/few-clusters.js';
import { type Estimator, isSameScale } from './estimator.js';
import { optionsForVcov, runnableVcovs } from './few-clusters.js';
import { allowsForNearRows, hasFewClusters, isMadeForFewTreated } from './interval-cautions.js';
import { withoutDependence } from './regression/dependence-options.js';
import { weighsDonors } from './result-facts.js';
import { changedRequest, type Changes, changesFor, isSuited, rivalsOf } from './rivals.js';
import { type FitRequest, isPanelResult, type PanelResult, type Result } from './run.js';
import { findEstimator } from './table.js';

/** Up to this many treated clusters, the jackknife's interval is much the longer of the two. */
export const VERY_FEW_TREATED = 5;

const REASONS: Record<FewClusterVcov, string> = {
  few_treated:
    'It measures noise on the never treated, so its interval holds however few are treated, if they are as noisy as controls of their size.',
  jackknife:
    'It refits without each cluster in turn. It does not assume that the treated are as noisy as the controls, and its interval errs towards too wide.',
};

export interface Remedy {
  label: string;
  why: string;
  request: FitRequest;
}

/** The variances for few treated clusters that would run, and cover, after `changes`. */
function fewTreatedRemedies(result: PanelResult, changes: Changes): Remedy[] {
  const { design } = result;
  const base = changedRequest(result, changes);
  if (
    base instanceof ToolError ||
    !isSameScale(findEstimator(base.estimator).target({ ...base, design }), result.target)
  )
    return [];
  // No refit can show how much a single control cluster varies.
  const vcovs = runnableVcovs({ request: base, design }).filter(() => design.nControlClusters !== 1);
  const nTreated = design.clusterCounts?.treated.effective ?? design.nTreatedClusters;
  const first: FewClusterVcov = Math.round(nTreated) <= VERY_FEW_TREATED ? 'few_treated' : 'jackknife';
  const own = result.request.estimator;
  const elsewhere = base.estimator === own ? '' : ` ${own} has no such variance, and its estimate may differ.`;
  return vcovs
    .toSorted((a, b) => Number(b === first) - Number(a === first))
    .flatMap((vcov) => {
      const request = changedRequest(result, { ...changes, options: { ...changes.options, ...optionsForVcov(vcov) } });
      const label = `Fit ${base.estimator} with vcov ${vcov}`;
      return request instanceof ToolError ? [] : [{ label, why: REASONS[vcov] + elsewhere, request }];
    });
}

/** Those of the nearest estimator that has any: one that measures against the same periods comes first. */
function borrowedRemedies(result: PanelResult, own: Estimator): Remedy[] {
  // An estimator with a check of its own rests on other assumptions than those that would stand in for it.
  if (weighsDonors(result)) return [];
  const distance = ({ effects }: Estimator): number =>
    Number(!effects?.usesAllPeriods !== !own.effects?.usesAllPeriods);
  const byRival = rivalsOf(result)
    .filter((rival) => isSuited(rival, result))
    .sort((a, b) => distance(a) - distance(b))
    .map((rival) => fewTreatedRemedies(result, changesFor(rival, result)));
  return byRival.find((remedies) => remedies.length > 0) ?? [];
}

/** `cr2` and the wild bootstrap, for a regression that has no variance made for few treated clusters. */
function regressionRemedies(result: Result, own: Estimator): Remedy[] {
  const variations = own.advice?.variations?.({ ...result.request, design: result.design }) ?? [];
  return variations
    .filter(({ options }) => options.vcov !== undefined)
    .flatMap(({ label, why, options }) => {
      const request = changedRequest(result, { options });
      return request instanceof ToolError ? [] : [{ label, why, request }];
    });
}

/** Where what is scarce is periods, areas or second clusters, one set of clusters shows how much that matters. */
function oneWayRemedies(result: Result): Remedy[] {
  const { roles, options } = result.request;
  const cluster = roles.cluster ?? roles.unit;
  const request = changedRequest(result, { options: { ...withoutDependence(options), vcov: undefined } });
  if (cluster === undefined || request instanceof ToolError) return [];
  const why =
    "This fit's variance rests on little independent evidence. If the clustered interval is the wider, this one is too narrow.";
  return [{ label: `Cluster the standard errors by ${quote(cluster)} alone`, why, request }];
}

/**
 * Best first, and none where the result does not warn about its interval. They suit its design, but only the rows can
 * tell for certain that one runs: ask `Study.canFit`.
 */
export function intervalRemedies(result: Result): Remedy[] {
  const { request, warnings, inference } = result;
  // A fit that is not clustered is mended by clustering it, so only too few clusters call for another variance.
  if (!warnings.some(({ assumption, severity }) => severity === 'warn' && assumption === 'enough_clusters')) return [];
  const isBeyondClusters = allowsForNearRows(inference) || inference.second_cluster !== undefined;
  if (isBeyondClusters && !hasFewClusters(result.design)) return oneWayRemedies(result);
  const own = findEstimator(request.estimator);
  if (!isPanelResult(result)) return regressionRemedies(result, own);
  if (own.options.safeParse({ vcov: 'jackknife' }).success) {
    const current = isMadeForFewTreated(inference) ? inference.method : undefined;
    return fewTreatedRemedies(result, {}).filter((remedy) => remedy.request.options.vcov !== current);
  }
  const corrected = regressionRemedies(result, own);
  const borrowed = borrowedRemedies(result, own);
  // A correction keeps any bias that the estimator has on this design, and with one treated cluster it says very little.
  return isSuited(own, result) && result.design.nTreatedClusters > 1
    ? [...corrected, ...borrowed]
    : [...borrowed, ...corrected];
}
