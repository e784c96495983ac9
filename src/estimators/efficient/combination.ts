/**
 * Chen, Sant'Anna and Xie (2025): when trends are parallel in all periods, each untreated period of each cohort gives
 * another estimate of ATT(g, t), and these are mixed with the weights of least variance.
 *
 * Let E(h, s) compare cohort g with cohort h on the change from the first period to s, and N be the never treated. The
 * estimate of the pair (h, s) is E(N, t) - E(N, s) + E(h, s), with E(g, s) = 0.
 */
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { combine, type Estimate } from '../../inference/fit.js';
import { sum } from '../../numerics/vectors.js';

/** Eigenvalues below this share of the largest are zeros. */
const SINGULAR_SHARE = 1e-12;

/** A signed sum of comparisons, by their index. */
export type Pair = readonly (readonly [comparison: number, sign: number])[];

/** O^+ 1 / 1'O^+ 1. Undefined when no mix has any variance to minimise. */
function leastVarianceWeights(covariance: Matrix): { weights?: number[]; isSingular: boolean } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(covariance, { assumeSymmetric: true });
  const floor = SINGULAR_SHARE * Math.max(...realEigenvalues);
  const scaled = eigenvectorMatrix
    .sum('column')
    .map((total, index) => (realEigenvalues[index] > floor ? total / realEigenvalues[index] : 0));
  const weights = eigenvectorMatrix.mmul(Matrix.columnVector(scaled)).getColumn(0);
  const total = sum(weights);
  return {
    weights: total > 0 ? weights.map((weight) => weight / total) : undefined,
    isSingular: realEigenvalues.some((value) => value <= floor),
  };
}

/** The weights are taken as fixed. `covariance` is that of the `comparisons`. */
export function mixPairs(
  pairs: readonly Pair[],
  comparisons: readonly Estimate[],
  covariance: number[][],
): { estimate: Estimate; isSingular: boolean } {
  const between = (a: Pair, b: Pair): number =>
    sum(a.flatMap(([i, first]) => b.map(([j, second]) => first * second * covariance[i][j])));
  const { weights, isSingular } = leastVarianceWeights(new Matrix(pairs.map((a) => pairs.map((b) => between(a, b)))));
  const coefficients = new Map<Estimate, number>();
  pairs.forEach((pair, index) => {
    const weight = weights?.[index] ?? 1 / pairs.length;
    for (const [comparison, sign] of pair)
      coefficients.set(comparisons[comparison], (coefficients.get(comparisons[comparison]) ?? 0) + sign * weight);
  });
  return { estimate: combine([...coefficients]), isSingular };
}
