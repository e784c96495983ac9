/**
 * The optimal fixed-length interval when the violation's second differences are at most m (Rambachan and Roth 2023,
 * section 4.1). The estimator is sum L_t D_t - sum w_k d_k with sum w = sum L. In the partial sums u_j of w, its variance
 * is quadratic and its worst bias is m (sum t L_t + |u|_1), so the efficient estimators are the path of a lasso.
 */
import { criticalValue, upperTail } from '../../numerics/distributions.js';
import { lassoPath } from '../../numerics/lasso-path.js';
import { bisect, minimise } from '../../numerics/search.js';
import { sum } from '../../numerics/vectors.js';
import type { Differences, RobustSets } from './differences.js';

interface Candidate {
  estimate: number;
  sd: number;
  /** The worst bias at m = 1. */
  bias: number;
}

/** The candidates as one number runs from 0 to `length`, from least bias to least variance. */
function frontier(differences: Differences): { length: number; at: (position: number) => Candidate } {
  const { nBefore, target } = differences;
  const start = target.map((weight, index) => (index === nBefore - 1 ? -sum(target) : weight));
  // Raising u_j moves weight from d_(j+1) to d_j.
  const shifts = Array.from({ length: nBefore - 1 }, (_, j) =>
    target.map((_, index) => Number(index === j + 1) - Number(index === j)),
  );
  const covariances = shifts.map((shift) => differences.covarianceWith(shift));
  const quadratic = covariances.map((row) => shifts.map((_, j) => row[j + 1] - row[j]));
  const linear = shifts.map((shift) => -differences.covariance(shift, start));
  // Corners can coincide, and a flat stretch would mislead the search along the path.
  const corners = lassoPath(quadratic, linear).filter(
    (corner, index, all) => index === 0 || corner.some((value, j) => Math.abs(value - all[index - 1][j]) > 1e-9),
  );
  const leastBias = sum(target.map((weight, index) => (index + 1 - nBefore) * weight));

  function at(position: number): Candidate {
    const [from, to] = [Math.floor(position), Math.ceil(position)].map((corner) => corners[corner]);
    const sums = from.map((value, j) => value + (position % 1) * (to[j] - value));
    const weights = start.map((weight, index) => weight + (sums[index - 1] ?? 0) - (sums[index] ?? 0));
    return {
      estimate: differences.valueOf(weights),
      sd: Math.sqrt(differences.covariance(weights, weights)),
      bias: leastBias + sum(sums.map(Math.abs)),
    };
  }
  return { length: corners.length - 1, at };
}

export function smoothnessSets(differences: Differences, alpha: number): RobustSets {
  const { length, at } = frontier(differences);
  const unbiased = criticalValue(alpha, null);
  /** sd times the 1 - alpha quantile of |N(bias / sd, 1)|. */
  const halfLength = ({ sd, bias }: Candidate, m: number): number => {
    const shift = (m * bias) / sd;
    return (
      sd *
      (shift +
        bisect(
          (excess) => upperTail(excess, null) + upperTail(excess + 2 * shift, null) > alpha,
          -unbiased - 8,
          unbiased,
          36,
        ))
    );
  };
  const interval = (m: number): [number, number] => {
    const best = at(length && minimise((position) => halfLength(at(position), m), 0, length, 30));
    return [best.estimate - halfLength(best, m), best.estimate + halfLength(best, m)];
  };
  return { interval, holdsZero: (m) => interval(m).reduce((lower, upper) => lower * upper) <= 0 };
}
