/** A slope clustered by unit needs only each unit's score, which the model can sum without storing any residual. */
import type { RegressionFit } from '../../inference/fit.js';
import type { Scores } from '../../inference/regression/scores.js';
import { scaleInPlace } from '../../numerics/vectors.js';
import type { Factor } from '../../sample/factor.js';
import type { Sample } from '../../sample/sample.js';

export function needsOnlyUnitScores(
  { units, clusters, survey }: Sample,
  { vcov, dependence }: Pick<RegressionFit, 'vcov' | 'dependence'>,
): boolean {
  return vcov === 'cr1' && !dependence && !survey && units !== undefined && clusters === units;
}

/** Undefined unless the model has summed its scores over these very clusters. */
export function scoresByGroups({ model }: RegressionFit, clusters: Factor): Scores | undefined {
  const { groupScores } = model;
  if (!groupScores || model.design.absorbed.codes !== clusters.codes) return undefined;
  return {
    size: clusters.size,
    fill(contrast, into) {
      into.set(groupScores);
      scaleInPlace(into, model.solveContrast(contrast).loadings[0]);
    },
  };
}
