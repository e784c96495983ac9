/** The classical, hc1 and cr1 variances of least squares, with the small-sample factors of R's fixest. */
import { warn } from '../common/notice.js';
import { counted } from '../common/text.js';
import { enclosingGroups, type Grouping } from '../numerics/grouping.js';
import type { Contrast, LinearModel } from '../numerics/linear-model.js';
import { mean, product, scaleInPlace, weightedDot } from '../numerics/vectors.js';
import type { Factor } from '../panel/factor.js';
import type { RegressionFit } from './fit.js';
import { type ClusterScores, clusterScores } from './regression-scores.js';
import { outcomeMagnitude, requireClusters, type VarianceScheme } from './scheme.js';

const ROUNDING = 1e-12;

/** K. An effect nested in the clusters does not count: the cluster's sum of scores has lost nothing to it. */
function countParameters(model: LinearModel, clusters: Grouping | undefined): number {
  const countedEffects = model.problem.effects.filter((effect) => !clusters || !enclosingGroups(effect, clusters));
  return countedEffects.reduce((total, { size }) => total + size - 1, model.nSlopes + 1);
}

/** With h the rows' loadings, the estimate's error is the sum of w h e; `errorScales` stands in for w e. */
function rowScores(model: LinearModel, errorScales: Float64Array): ClusterScores {
  return {
    size: errorScales.length,
    fill: (contrast, into) => into.set(product(model.rowLoadings(contrast), errorScales)),
  };
}

/** The scores, and the factor on their sum of squares. */
function sandwich(fit: RegressionFit, clusters: Factor | undefined, residualDf: number): [ClusterScores, number] {
  const { model, vcov } = fit;
  const { nRows, weights } = fit.panel;
  if (clusters)
    return [clusterScores(fit, clusters), ((clusters.size / (clusters.size - 1)) * (nRows - 1)) / residualDf];
  if (vcov === 'hc1') return [rowScores(model, product(weights, model.residuals)), nRows / residualDf];
  return [
    rowScores(model, weights.map(Math.sqrt)),
    weightedDot(model.residuals, model.residuals, weights) / residualDf,
  ];
}

export function regressionScheme(fit: RegressionFit): VarianceScheme<Contrast> {
  const { model, vcov, panel } = fit;
  const clusters = vcov === 'cr1' ? requireClusters(panel, vcov) : undefined;
  const nParameters = countParameters(model, clusters);
  const residualDf = panel.nRows - nParameters;
  const df = clusters ? clusters.size - 1 : residualDf;
  const [scores, factor] = sandwich(fit, clusters, residualDf);
  const deviations = (contrast: Contrast, into: Float64Array): void => {
    scores.fill(contrast, into);
    scaleInPlace(into, Math.sqrt(factor));
  };
  const noise = ROUNDING * outcomeMagnitude(panel) * Math.sqrt(mean(panel.weights));
  const message = `The model has ${counted(nParameters, 'parameter')} for ${counted(panel.nRows, 'row')}, so nothing is left to measure error with: standard errors, p-values and intervals are null.`;
  return {
    facts: {
      method: vcov,
      cluster: clusters?.name ?? null,
      n_clusters: clusters?.size ?? null,
      df: residualDf > 0 ? df : null,
    },
    notices: residualDf > 0 ? [] : [warn('no_residual_degrees_of_freedom', message, residualDf)],
    size: scores.size,
    isByRow: !clusters,
    value: (contrast) => model.estimate(contrast),
    deviations: residualDf > 0 ? deviations : undefined,
    noiseLevel: (contrast) => noise * Math.sqrt(model.unscaledVariance(contrast)),
  };
}
