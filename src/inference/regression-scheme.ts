/** The classical, hc1 and cr1 variances of least squares, with the small-sample factors of R's fixest. */
import { warn } from '../common/notice.js';
import { counted } from '../common/text.js';
import { enclosingGroups, type Grouping } from '../numerics/grouping.js';
import type { Contrast, LinearModel } from '../numerics/linear-model.js';
import { addScaled, mean, product, scaleInPlace, weightedDot } from '../numerics/vectors.js';
import type { RegressionFit } from './fit.js';
import { outcomeMagnitude, requireClusters, type VarianceScheme } from './scheme.js';

const ROUNDING = 1e-12;

type Deviations = (contrast: Contrast, into: Float64Array) => void;

/** K. An effect nested in the clusters does not count: the cluster's sum of scores has lost nothing to it. */
function countParameters(model: LinearModel, clusters: Grouping | undefined): number {
  const countedEffects = model.problem.effects.filter((effect) => !clusters || !enclosingGroups(effect, clusters));
  return countedEffects.reduce((total, { size }) => total + size - 1, model.nSlopes + 1);
}

/** With h the rows' loadings, the estimate's error is the sum of w h e; `errorScales` stands in for w e. */
function rowDeviations(model: LinearModel, errorScales: Float64Array): Deviations {
  return (contrast, into) => into.set(product(model.rowLoadings(contrast), errorScales));
}

function deviationsOf(
  { model, vcov, panel }: RegressionFit,
  clusters: Grouping | undefined,
  residualDf: number,
): Deviations {
  const { residuals } = model;
  const { nRows, weights } = panel;
  if (clusters) {
    const factor = Math.sqrt(((clusters.size / (clusters.size - 1)) * (nRows - 1)) / residualDf);
    const scores = model.clusterScores(clusters);
    return (contrast, into) => addScaled(into.fill(0), scores(contrast), factor);
  }
  if (vcov === 'hc1')
    return rowDeviations(model, scaleInPlace(product(weights, residuals), Math.sqrt(nRows / residualDf)));
  const errorVariance = weightedDot(residuals, residuals, weights) / residualDf;
  return rowDeviations(
    model,
    weights.map((weight) => Math.sqrt(weight * errorVariance)),
  );
}

export function regressionScheme(fit: RegressionFit): VarianceScheme<Contrast> {
  const { model, vcov, panel } = fit;
  const clusters = vcov === 'cr1' ? requireClusters(panel, vcov) : undefined;
  const nParameters = countParameters(model, clusters);
  const residualDf = panel.nRows - nParameters;
  const df = clusters ? clusters.size - 1 : residualDf;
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
    size: clusters?.size ?? panel.nRows,
    isByRow: !clusters,
    value: (contrast) => model.estimate(contrast),
    deviations: residualDf > 0 ? deviationsOf(fit, clusters, residualDf) : undefined,
    noiseLevel: (contrast) => noise * Math.sqrt(model.unscaledVariance(contrast)),
  };
}
