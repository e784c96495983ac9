import { choleskyRows } from '../../numerics/cholesky.js';
import { createRandom } from '../../numerics/random.js';
import { dot, quantileOfSorted } from '../../numerics/vectors.js';
import type { InferenceSettings } from '../fit.js';

/** The 1 - alpha quantile of the largest |t| in a multivariate t with this covariance, by simulation. */
export function supremumCriticalValue(
  covariance: readonly number[][],
  df: number,
  nDraws: number,
  { alpha, seed }: InferenceSettings,
): number {
  const size = covariance.length;
  const correlations = covariance.flatMap((row, i) =>
    row.map((value, j) => value / Math.sqrt(covariance[i][i]) / Math.sqrt(covariance[j][j])),
  );
  const factor = choleskyRows(Float64Array.from(correlations), size);
  const random = createRandom(seed);
  const largest = Float64Array.from({ length: nDraws }, () => {
    const normals = Float64Array.from({ length: size }, () => random.normal());
    const farthest = factor.reduce((most, row) => Math.max(most, Math.abs(dot(row, normals))), 0);
    return farthest / Math.sqrt((2 * random.gamma(df / 2)) / df);
  });
  return quantileOfSorted(largest.sort(), 1 - alpha);
}
