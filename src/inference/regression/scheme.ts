/** The variances of a regression. The small-sample factors are those of R's fixest. */
import { type Finding, major, minor, warn } from '../../common/finding.js';
import { counted, formatNumber, quote } from '../../common/text.js';
import { enclosingGroups, type Grouping } from '../../numerics/grouping.js';
import { HatMatrix } from '../../numerics/hat-matrix.js';
import type { LinearModel } from '../../numerics/linear-model.js';
import { dot, scaleInPlace, weightedDot } from '../../numerics/vectors.js';
import type { Factor } from '../../sample/factor.js';
import { waldEffects } from '../effects.js';
import {
  countTargets,
  type InferenceSettings,
  isClustered,
  type RegressionFit,
  type RegressionTarget,
} from '../fit.js';
import { requireClusters, type VarianceScheme } from '../scheme.js';
import { covarianceRoot } from './covariance-root.js';
import { Cr2 } from './cr2.js';
import { type DependentScores, dependentScores } from './dependence.js';
import { contrastOf, plainScores, type Scores, scoresByRows } from './scores.js';
import { WildBootstrap } from './wild-bootstrap.js';

export const ROUNDING = 1e-12;
const CLEARLY_SMALLER = 0.9;
const FULL_LEVERAGE = 1 - 1e-9;
/** Webb (2023): below a dozen clusters, two-point weights give too few distinct draws. */
export const FEW_PATTERNS_BELOW = 12;

type Scheme = VarianceScheme<RegressionTarget>;

/** K. An effect nested in the clusters does not count: the cluster's sum of scores has lost nothing to it. Unit trends always count. */
function countParameters(model: LinearModel, clusterings: readonly Grouping[]): number {
  const countedEffects = model.problem.effects.filter(
    (effect) => !clusterings.some((clusters) => enclosingGroups(effect, clusters)),
  );
  return parameterCount(
    model.nSlopes + model.nTrends + Number(model.design.absorbed.size > 0),
    countedEffects.map(({ size }) => size),
  );
}

/** `nTerms` includes the intercept, so each effect has a level to spare. */
export function parameterCount(nTerms: number, effectSizes: readonly number[]): number {
  return effectSizes.reduce((total, size) => total + size - 1, nTerms);
}

export function noResidualNotice(nParameters: number, nRows: number): Finding {
  const message = `The model has ${counted(nParameters, 'parameter')} for ${counted(nRows, 'row')}, so nothing is left to measure error with: standard errors, p-values and intervals are null.`;
  return warn(
    'no_residual_degrees_of_freedom',
    message,
    nRows - nParameters,
    major('measured_error', 'The data has too few rows to measure how much of the estimate is chance.'),
  );
}

/** On the sum of squared scores: cr1's, or without clusters hc1's. */
export function smallSampleFactor(model: LinearModel, clusters?: Grouping): number {
  return factorFor(model.problem.weights.length, countParameters(model, clusters ? [clusters] : []), clusters?.size);
}

export function factorFor(nRows: number, nParameters: number, nDraws: number | undefined): number {
  return (nDraws ? (nDraws / (nDraws - 1)) * (nRows - 1) : nRows) / (nRows - nParameters);
}

/** What sets one `vcov` apart. Without `scores`, it cannot be computed, and a notice says why. */
interface Sandwich extends Pick<Scheme, 'test' | 'details'> {
  scores?: Scores;
  factor?: number;
  df: number | null;
  notices?: Finding[];
}

/** MacKinnon and White (1985): each residual is scaled up by how much its own row pulled the fit towards it. */
function leverageSandwich(fit: RegressionFit, power: number, df: number): Sandwich {
  const { model } = fit;
  const leverages = new HatMatrix(model).leverages();
  const nExact = leverages.filter((leverage) => leverage > FULL_LEVERAGE).length;
  if (nExact) {
    const message = `${counted(nExact, 'row has', 'rows have')} a leverage of 1, so ${fit.vcov} does not exist: standard errors, p-values and intervals are null.`;
    return {
      df,
      notices: [
        warn(
          'leverage_of_one',
          message,
          nExact,
          major(
            'measured_error',
            'Some rows alone decide part of the estimate, so the method asked for cannot measure how much is chance.',
          ),
        ),
      ],
    };
  }
  const rowScores = leverages.map(
    (leverage, row) => (model.problem.weights[row] * model.residuals[row]) / (1 - leverage) ** power,
  );
  return { df, scores: scoresByRows(fit, [rowScores]) };
}

function cr2Sandwich(fit: RegressionFit, clusters: Factor, alpha: number): Sandwich {
  const cr2 = new Cr2(fit.model, clusters, countTargets(fit.targets));
  const { overall } = fit.targets;
  const overallDf = overall && typeof overall === 'object' ? cr2.degreesOfFreedom(contrastOf(overall)) : NaN;
  return {
    scores: scoresByRows(fit, [cr2.rowScores], clusters),
    df: overallDf > 0 && overallDf < Infinity ? overallDf : null,
    test(target, estimate, se) {
      const df = target === overall ? overallDf : cr2.degreesOfFreedom(contrastOf(target));
      return { ...waldEffects(alpha, df)(estimate, se), df };
    },
  };
}

function wildSandwich(fit: RegressionFit, clusters: Factor, settings: InferenceSettings): Sandwich {
  const { weights = 'rademacher', nDraws = 0 } = fit.wild ?? {};
  const factor = smallSampleFactor(fit.model, clusters);
  const bootstrap = new WildBootstrap(
    fit.model,
    clusters,
    factor,
    { weights, nDraws, ...settings },
    countTargets(fit.targets),
  );
  const nPatterns = 2 ** clusters.size;
  const message = `With ${clusters.size} clusters, ${weights} weights give only ${nPatterns} distinct draws, so p-values and interval ends are coarse, and a p-value of 0 means only that it is below 2 in ${nPatterns}.`;
  return {
    scores: plainScores(fit, clusters),
    factor,
    df: null,
    test: (target, estimate, se) => bootstrap.test(contrastOf(target), estimate, se),
    details: { n_bootstrap: bootstrap.nDraws, enumerated: bootstrap.isEnumerated, bootstrap_weights: weights },
    notices:
      weights !== 'webb' && clusters.size < FEW_PATTERNS_BELOW
        ? [
            warn(
              'few_bootstrap_draws',
              message,
              nPatterns,
              minor('measured_error', 'The interval comes from few distinct random draws, so its ends are rough.'),
            ),
          ]
        : [],
  };
}

/**
 * Driscoll and Kraay's variance misses shocks that outlast its lags, and those of a few periods on one side of the
 * start. Clustering by unit counts both, so a smaller standard error is the sign of either.
 */
function narrownessNotices(fit: RegressionFit, scores: Scores, factor: number): Finding[] {
  const { units } = fit.sample;
  const { overall } = fit.targets;
  if (!units || units.size < 2 || !overall || typeof overall !== 'object') return [];
  const varianceBy = (each: Scores): number => {
    const totals = new Float64Array(each.size);
    each.fill(contrastOf(overall), totals);
    return dot(totals, totals);
  };
  const clustered = smallSampleFactor(fit.model, units) * varianceBy(plainScores(fit, units));
  const ratio = Math.sqrt((factor * varianceBy(scores)) / clustered);
  if (!(ratio < CLEARLY_SMALLER)) return [];
  const message = `The standard error is ${formatNumber(ratio, 2)} times that clustered by ${quote(units.name)}. driscoll_kraay is too small where a unit's shocks outlast its lags, or where few periods lie on one side of the start.`;
  const reader =
    'The interval is narrower than one that allows for lasting ups and downs of each {unit}, so it may be too narrow.';
  return [warn('narrower_than_clustered', message, ratio, major('enough_clusters', reader))];
}

function sandwichOf(
  fit: RegressionFit,
  clusters: Factor | undefined,
  dependent: DependentScores | undefined,
  settings: InferenceSettings,
): Sandwich {
  const { model, vcov } = fit;
  const { problem } = model;
  const nRows = problem.weights.length;
  const nParameters = countParameters(model, dependent?.clusterings ?? (clusters ? [clusters] : []));
  const residualDf = nRows - nParameters;
  if (residualDf <= 0) return { df: null, notices: [noResidualNotice(nParameters, nRows)] };
  if (dependent) {
    const { nDraws } = dependent;
    const { scores, notices } = covarianceRoot(fit, dependent);
    const factor = factorFor(nRows, nParameters, nDraws);
    const df = fit.isAsymptotic ? null : nDraws ? nDraws - 1 : residualDf;
    const doubts = vcov === 'driscoll_kraay' ? narrownessNotices(fit, scores, factor) : [];
    return { scores, factor, df, notices: [...notices, ...doubts] };
  }
  if (fit.sample.survey) return { scores: plainScores(fit, clusters), df: null };
  if (clusters && vcov === 'cr2') return cr2Sandwich(fit, clusters, settings.alpha);
  if (clusters && vcov === 'wild_bootstrap') return wildSandwich(fit, clusters, settings);
  if (vcov === 'hc2' || vcov === 'hc3') return leverageSandwich(fit, vcov === 'hc2' ? 0.5 : 1, residualDf);
  if (vcov === 'classical') {
    const errorVariance = weightedDot(model.residuals, model.residuals, problem.weights) / residualDf;
    return { scores: scoresByRows(fit, [problem.weights.map(Math.sqrt)]), factor: errorVariance, df: residualDf };
  }
  const df = fit.isAsymptotic ? null : clusters ? clusters.size - 1 : residualDf;
  return { scores: plainScores(fit, clusters), factor: smallSampleFactor(model, clusters), df };
}

export function regressionScheme(fit: RegressionFit, settings: InferenceSettings): Scheme {
  const { model, vcov } = fit;
  const rows = fit.stacked ?? fit.sample;
  const clusters = isClustered(vcov) ? requireClusters(rows, vcov) : undefined;
  const dependent = fit.dependence && dependentScores(rows, fit.dependence);
  const { scores, factor = 1, df, notices = [], test, details } = sandwichOf(fit, clusters, dependent, settings);
  const noise = ROUNDING * Math.sqrt(model.outcomeSquares / model.problem.weights.length);
  return {
    facts: {
      method: vcov,
      cluster: clusters?.name ?? null,
      n_clusters: clusters?.size ?? null,
      ...dependent?.facts,
      df,
    },
    notices,
    details,
    size: scores?.size ?? 0,
    rows: (clusters ?? dependent) ? undefined : rows,
    value: (target) => ('gradient' in target ? target.value : model.estimate(target)),
    deviations:
      scores &&
      ((target, into) => {
        scores.fill(contrastOf(target), into);
        scaleInPlace(into, Math.sqrt(factor));
      }),
    quickVariance(target) {
      const squares = scores?.squaredNorm?.(contrastOf(target));
      return squares === undefined ? undefined : factor * squares;
    },
    noiseLevel(target) {
      const contrast = contrastOf(target);
      return noise * Math.sqrt(scores?.unscaledVariance?.(contrast) ?? model.unscaledVariance(contrast));
    },
    test,
  };
}
