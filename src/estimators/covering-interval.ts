/**
 * An interval for the overall effect that covers, where the fit's own is known not to. docs/calibration.md has the
 * coverage of each method. The estimate stays the fit's own wherever some variance suits it.
 */
import { ToolError } from '../common/errors.js';
import type { Finding } from '../common/finding.js';
import { unlessRefused } from '../common/refusals.js';
import { isAffordable } from '../common/work.js';
import type { Table } from '../data/table.js';
import { type Effect, waldEffects } from '../inference/effects.js';
import type { FewClusterVcov } from '../inference/few-clusters.js';
import type { Fit } from '../inference/fit.js';
import { infer } from '../inference/infer.js';
import { overallOnly } from '../inference/targets.js';
import { isPanelDesign } from '../panel/design.js';
import { isPanel } from '../panel/kind.js';
import { withPostAsPeriods } from '../panel/two-periods.js';
import { countSoleControls, repeatsUnits } from '../sample/facts.js';
import type { Sample } from '../sample/sample.js';
import { fitMilliseconds } from './cost.js';
import { withFewClusterVariance } from './few-clusters.js';
import {
  hasConcentratedWeight,
  hasOnlySmallCohorts,
  isCorrectionSound,
  isMadeForFewTreated,
  missesCohortNoise,
  needsNoTreatedClusters,
} from './interval-cautions.js';
import { intervalRemedies, VERY_FEW_TREATED } from './interval-remedies.js';
import { withoutDependence } from './regression/dependence-options.js';
import { changedRequest, changesFor } from './rivals.js';
import { type FitRequest, fitSample, refitRequest, type Result, resultOf, sampleFor } from './run.js';
import { findEstimator } from './table.js';

export type CoveringMethod = FewClusterVcov | 'pooled_cohorts' | 'clustered' | 'other_estimator';

export interface CoveringInterval {
  effect: Effect;
  method: CoveringMethod;
  /** Whose estimate it is. */
  estimator: string;
  /** What the interval assumes or leaves in doubt, in place of the fit's own findings about its interval. */
  findings: Finding[];
}

/** The fit's warnings that its interval is too narrow by more than a point or two. */
function seriousDoubts({ warnings, design }: Result): Finding[] {
  return warnings.filter(({ code, severity, assumption }) => {
    if (severity !== 'warn') return false;
    if (assumption === 'independent_rows') return repeatsUnits(design);
    // Without units, no clustered fit stands in for one that has too few periods.
    if (code === 'few_periods') return design.nUnits !== null;
    // The methods that cover count the first clusters alone.
    if (code === 'few_second_clusters') return false;
    // Twenty clusters, with ten on each side, cover nearly as they should.
    return assumption === 'enough_clusters' && code !== 'few_clusters';
  });
}

export function isKnownNotToCover(result: Result): boolean {
  const { design, inference, request } = result;
  const doubts = seriousDoubts(result);
  if (doubts.length === 0 || needsNoTreatedClusters(inference)) return false;
  // Every other method takes neighbours as independent, so Conley's interval stays, with its warnings.
  if (inference.method === 'conley') return false;
  const estimator = findEstimator(request.estimator);
  if (countSoleControls(design) === 1) return true;
  if (isMadeForFewTreated(inference)) return false;
  if (isCorrectionSound(estimator, design, inference))
    return design.nTreatedClusters === 1 || (inference.method === 'wild_bootstrap' && hasConcentratedWeight(design));
  return !hasOnlySmallCohorts(doubts) || missesCohortNoise(estimator, design);
}

/** The rows, wherever they are. */
export interface IntervalData {
  /** Undefined where they stay in a database, and no fewer rows can stand for them. */
  sample(): Sample | undefined;
  /** The overall effect of another request on the same table. */
  refit(request: FitRequest): { result: Result; data: IntervalData };
}

export function intervalDataOf(sample: Sample, table: Table): IntervalData {
  return {
    sample: () => sample,
    refit(request) {
      const other = sampleFor(table, request);
      return { result: overallResult(other, request), data: intervalDataOf(other, table) };
    },
  };
}

function overallResult(sample: Sample, request: FitRequest): Result {
  return resultOf(overallOnly(fitSample(sample, request)), sample, request);
}

/** `few_treated` needs effects that are linear in the outcomes, and that see a cohort only through its mean. */
function takesFewTreated({ request: { estimator, options, roles } }: Result, sample: Sample): boolean {
  if (!isPanel(sample) || !sample.units || !sample.clusters || !sample.cohorts || !sample.periods) return false;
  const { effects, refits, options: schema } = findEstimator(estimator);
  const isPlain = !roles.covariates && !roles.fixed_effects && !roles.survey && !refits?.nonlinearFamily?.(options);
  return isPlain && (effects?.poolsCohorts === true || schema.safeParse({ vcov: 'few_treated' }).success);
}

/** The fit's own estimate, under a variance that its estimator need not list. */
function ownEstimateUnder(vcov: FewClusterVcov, result: Result, data: IntervalData): CoveringInterval | undefined {
  const { design, request } = result;
  const own = refitRequest(result);
  const changed = { ...own, options: { ...own.options, vcov, n_bootstrap: undefined } };
  const takes =
    vcov === 'jackknife'
      ? (1 + design.nClusters) * fitMilliseconds(own, design, false)
      : fitMilliseconds(changed, design, true);
  if (!isAffordable('report', takes) || countSoleControls(design) === 1) return undefined;
  const given = data.sample();
  if (!given) return undefined;
  const sample = isPanel(given) ? withPostAsPeriods(given) : given;
  if (vcov === 'few_treated' && !takesFewTreated(result, sample)) return undefined;

  const fitOn = (rows: Sample): Fit => overallOnly(findEstimator(own.estimator).fit(rows, own.options, own));
  const fit = withFewClusterVariance(sample, changed, fitOn, {});
  const { tables, notices } = infer({ ...fit, nBootstrap: 0 }, request);
  return { effect: tables.overall, method: vcov, estimator: request.estimator, findings: notices };
}

/**
 * With many treated clusters in small cohorts, the noise shows in how the cohorts differ. `two_stage` and
 * `callaway_santanna` count that, and between them have the estimate of each estimator that does not.
 */
function withPooledCohorts(result: Result, data: IntervalData): CoveringInterval | undefined {
  const { request, design, tables } = result;
  const { estimate, se } = tables.overall;
  const isMany = isPanelDesign(design) && !missesCohortNoise(findEstimator('two_stage'), design);
  if (!isMany || !hasOnlySmallCohorts(seriousDoubts(result)) || estimate === null) return undefined;
  const { effects, refits, sample } = findEstimator(request.estimator);
  if (refits?.nonlinearFamily?.(request.options) || sample.roles.includes('partition') || result.target.isPerUnit)
    return undefined;
  const twin = findEstimator(effects?.usesAllPeriods ? 'two_stage' : 'callaway_santanna');
  if (request.options.trends_linear && !('trends_linear' in twin.options.shape)) return undefined;
  const pooled = twin.name === request.estimator ? request : changedRequest(result, changesFor(twin, result));
  if (pooled instanceof ToolError) return undefined;
  const pooledSe = pooled === request ? se : data.refit(pooled).result.tables.overall.se;
  if (pooledSe === null) return undefined;
  const df = Math.min(design.nTreatedClusters, countSoleControls(design) || Infinity) - 1;
  const effect = waldEffects(request.alpha, df)(estimate, Math.max(se ?? 0, pooledSe));
  return { effect, method: 'pooled_cohorts', estimator: request.estimator, findings: [] };
}

function byOtherFit(
  request: FitRequest,
  method: CoveringMethod,
  result: Result,
  data: IntervalData,
): CoveringInterval | undefined {
  if (!isAffordable('report', fitMilliseconds(request, result.design, true))) return undefined;
  const { result: other, data: otherData } = data.refit(request);
  const isNowClustered = method === 'clustered' && other.inference.cluster !== null;
  if (isKnownNotToCover(other)) return isNowClustered ? coveringInterval(other, otherData) : undefined;
  const findings = other.warnings.filter(({ assumption }) => assumption === 'measured_error');
  return { effect: other.tables.overall, method, estimator: request.estimator, findings };
}

function firstThatCovers(result: Result, data: IntervalData): CoveringInterval | undefined {
  const { design, inference, request } = result;
  if (inference.cluster === null && repeatsUnits(design) && !request.roles.survey) {
    const clustered = changedRequest(result, { options: { ...withoutDependence(request.options), vcov: undefined } });
    return clustered instanceof ToolError ? undefined : byOtherFit(clustered, 'clustered', result, data);
  }
  const nTreated = Math.round(design.clusterCounts?.treated.effective ?? design.nTreatedClusters);
  const vcovs: FewClusterVcov[] =
    nTreated <= VERY_FEW_TREATED ? ['few_treated', 'jackknife'] : ['jackknife', 'few_treated'];
  // An estimator with a check of its own rests on other assumptions than the fits that would stand in for it.
  const others = findEstimator(request.estimator).advice?.trendCheck ? [] : intervalRemedies(result);
  const attempts = [
    () => withPooledCohorts(result, data),
    ...vcovs.map((vcov) => () => ownEstimateUnder(vcov, result, data)),
    ...others.map((remedy) => () => byOtherFit(remedy.request, 'other_estimator', result, data)),
  ];
  for (const attempt of attempts) {
    const found = unlessRefused(attempt);
    if (found && !(found instanceof ToolError) && found.effect.ci_lower !== null && found.effect.ci_upper !== null)
      return found;
  }
  return undefined;
}

/** The first of the methods that suit the result to give an interval; undefined if none does. */
export function coveringInterval(result: Result, data: IntervalData): CoveringInterval | undefined {
  const { inference, tables } = result;
  const found = firstThatCovers(result, data);
  if (!found || (inference.second_cluster === undefined && inference.lags === undefined)) return found;
  // These methods know of one set of clusters, so they may widen an interval that allows for more, but not narrow it.
  const halfLength = ({ ci_lower, ci_upper }: Effect): number => ((ci_upper ?? 0) - (ci_lower ?? 0)) / 2;
  const isNarrower = found.method !== 'other_estimator' && halfLength(found.effect) < halfLength(tables.overall);
  return isNarrower ? { ...found, effect: tables.overall } : found;
}
