/** The points on one side of the cutoff, nearest first. */
import { sumByGroup, withoutEmptyGroups } from '../../numerics/grouping.js';
import { type KernelName, LocalPolynomial, neighbourResiduals } from '../../numerics/local-polynomial.js';
import { dot, gatherCodes, gatherNumbers, indicesWhere, mean, product } from '../../numerics/vectors.js';
import type { Points } from './points.js';

/** The points of one side, by their distance from the cutoff. */
export class Distances {
  /** Each one's place among all the points. */
  readonly order: Int32Array;
  readonly distances: Float64Array;
  readonly distinct: Float64Array;

  /** `sign` is 1 above the cutoff and -1 below it. */
  constructor(
    running: Float64Array,
    cutoff: number,
    readonly sign: number,
  ) {
    this.order = indicesWhere(running.length, (point) => running[point] >= cutoff === sign > 0);
    this.order.sort((a, b) => sign * (running[a] - running[b]));
    this.distances = gatherNumbers(running, this.order).map((value) => Math.abs(value - cutoff));
    this.distinct = this.distances.filter((distance, rank, all) => distance !== all[rank - 1]);
  }

  get name(): 'above' | 'below' {
    return this.sign > 0 ? 'above' : 'below';
  }

  get farthest(): number {
    return this.distances[this.distances.length - 1];
  }

  /** The distance of the `count`-th nearest distinct value, or of the last if there are fewer. */
  reachOf(count: number): number {
    return this.distinct[Math.min(count, this.distinct.length) - 1];
  }
}

export class Side extends Distances {
  /** It and the covariates are centred at their means over both sides, so that a large level costs no digits. */
  readonly outcome: Float64Array;
  readonly covariates: Float64Array[];
  readonly outcomeMean: number;
  readonly covariateMeans: Float64Array;
  readonly treatment?: Float64Array;
  readonly weights: Float64Array;
  /** Neighbours are found on the values as given, since subtracting the cutoff can make or break a tie. */
  private readonly positions: Float64Array;

  constructor(
    private readonly points: Points,
    cutoff: number,
    sign: number,
    readonly kernel: KernelName,
  ) {
    super(points.running, cutoff, sign);
    this.outcomeMean = mean(points.outcome);
    this.covariateMeans = Float64Array.from(points.covariates, ({ values }) => mean(values));
    const centred = (values: Float64Array, centre: number): Float64Array =>
      gatherNumbers(values, this.order).map((value) => value - centre);
    this.outcome = centred(points.outcome, this.outcomeMean);
    this.covariates = points.covariates.map(({ values }, index) => centred(values, this.covariateMeans[index]));
    this.treatment = points.treatment && gatherNumbers(points.treatment, this.order);
    this.weights = gatherNumbers(points.weights, this.order);
    this.positions = gatherNumbers(points.running, this.order).map((value) => sign * value);
  }

  /** It is a polynomial in the distance, so a coefficient of `running` is that of the same power times `sign ** power`. */
  fit(degree: number, bandwidth: number): LocalPolynomial {
    return new LocalPolynomial(this.distances, degree, bandwidth, this.kernel, this.weights);
  }

  /** The independent pieces of evidence among the nearest `n` points. */
  countClusters(n: number): number {
    const { clusters } = this.points;
    return clusters ? new Set(gatherCodes(clusters.codes, this.order.subarray(0, n))).size : n;
  }

  /**
   * The variance of `loadings` times `values`, over as many points as there are loadings. Without clusters it comes from
   * nearest neighbours. With them it comes from the residuals of `fit`, and allows for `nTerms` coefficients.
   */
  variance(loadings: Float64Array, values: Float64Array, fit: LocalPolynomial, nTerms = fit.degree + 1): number {
    const n = loadings.length;
    const { clusters } = this.points;
    if (!clusters) {
      const errors = product(loadings, neighbourResiduals(this.positions, values, n));
      return dot(errors, errors);
    }
    const codes = gatherCodes(clusters.codes, this.order.subarray(0, n));
    const { grouping } = withoutEmptyGroups({ codes, size: clusters.size });
    const totals = sumByGroup(grouping, loadings, fit.residuals(values, n));
    return (grouping.size / (grouping.size - 1)) * ((n - 1) / (n - nTerms)) * dot(totals, totals);
  }
}

/** Below the cutoff, then above it. */
export const SIGNS = [-1, 1];
