/** Sums of s h for the contrasts of a regression, s being the rows' scores and h their loadings. */
import { BlockSolver } from '../../numerics/block-solver.js';
import { type Grouping, sumByGroup } from '../../numerics/grouping.js';
import type { Contrast } from '../../numerics/linear-model.js';
import { addScaled, product } from '../../numerics/vectors.js';
import type { Factor } from '../../sample/factor.js';
import type { RegressionFit, RegressionTarget } from '../fit.js';
import { scoresByBlocks } from './block-scores.js';

export interface Scores {
  readonly size: number;
  fill(contrast: Contrast, into: Float64Array): void;
  /** The squared norm of what `fill` gives, where there is a quicker way to it. */
  squaredNorm?(contrast: Contrast): number | undefined;
  /** A quicker way to the model's method of that name. */
  unscaledVariance?(contrast: Contrast): number;
}

export const contrastOf = (target: RegressionTarget): Contrast => ('gradient' in target ? target.gradient : target);

/** Any model, totalled over any clusters or none. A row's score is the product of its `factors`. It reads the rows for each contrast that involves the indicators. */
export function scoresByRows(
  { model, nuisance }: Pick<RegressionFit, 'model' | 'nuisance'>,
  factors: readonly Float64Array[],
  clusters?: Grouping,
): Scores {
  const totalled = (...parts: Float64Array[]): Float64Array =>
    clusters ? sumByGroup(clusters, ...parts) : parts.reduce((a, b) => product(a, b));
  const directionTotals = model.directions.map(({ values }) => totalled(...factors, values));
  const nuisanceTotals = nuisance && totalled(nuisance.influence);
  return {
    size: clusters?.size ?? model.residuals.length,
    fill(contrast, into) {
      const { levels, loadings } = model.solveContrast(contrast);
      if (levels) into.set(totalled(...factors, model.design.times(levels)));
      else into.fill(0);
      directionTotals.forEach((totals, index) => addScaled(into, totals, loadings[index]));
      if (nuisance && nuisanceTotals) addScaled(into, nuisanceTotals, model.estimate(contrast, nuisance.slopes));
    },
  };
}

/** For the model's own scores, w e. */
export function plainScores(fit: RegressionFit, clusters: Factor | undefined): Scores {
  const { model } = fit;
  // The residuals are asked for only where they are needed, since the model may not have written them out.
  const factors = (): Float64Array[] => [model.problem.weights, model.residuals];
  return (
    (model.solver instanceof BlockSolver && scoresByBlocks(fit, factors(), clusters)) ||
    (clusters && !fit.nuisance && fit.quickScores?.(fit, clusters)) ||
    scoresByRows(fit, factors(), clusters)
  );
}
