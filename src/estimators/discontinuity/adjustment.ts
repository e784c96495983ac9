/** What is done to the outcome before its jump is measured: covariates are taken out, and a ratio is made linear. */
import { factorSemidefinite } from '../../numerics/cholesky.js';
import type { LocalPolynomial } from '../../numerics/local-polynomial.js';
import { crossWith, weightedCrossProducts } from '../../numerics/small-regression.js';
import { addScaled, weightedDot } from '../../numerics/vectors.js';
import type { Side } from './side.js';

/** A covariate is redundant when the earlier terms leave less than this share of its squared norm. */
const REDUNDANT_SHARE = 1e-12;

export interface Adjustment {
  /** For each side, its values less the covariates' part. */
  adjust(values: readonly Float64Array[]): Float64Array[];
  /** The covariates' coefficients in the fit to those values. */
  coefficients(values: readonly Float64Array[]): Float64Array;
  /** The covariates that the polynomials and the earlier covariates span. */
  redundant: readonly number[];
}

/** The covariates' coefficients are those of one fit to all of `sides`, each with its own polynomial (Calonico et al. 2019). */
export function adjustmentFor(sides: readonly Side[], fits: readonly LocalPolynomial[]): Adjustment {
  const size = sides[0].covariates.length;
  if (size === 0) return { adjust: (values) => [...values], coefficients: () => new Float64Array(), redundant: [] };
  const partialled = sides.map(({ covariates }, side) => covariates.map((column) => fits[side].residuals(column)));
  const matrix = new Float64Array(size * size);
  const squaredNorms = new Float64Array(size);
  fits.forEach(({ weights }, side) => {
    addScaled(matrix, weightedCrossProducts(partialled[side], weights), 1);
    sides[side].covariates.forEach((column, index) => {
      const near = column.subarray(0, weights.length);
      squaredNorms[index] += weightedDot(near, near, weights);
    });
  });
  const solver = factorSemidefinite(matrix, squaredNorms, REDUNDANT_SHARE);

  function coefficients(values: readonly Float64Array[]): Float64Array {
    const products = new Float64Array(size);
    fits.forEach((fit, side) =>
      addScaled(products, crossWith(partialled[side], fit.residuals(values[side]), fit.weights), 1),
    );
    return solver.solve(products);
  }

  function adjust(values: readonly Float64Array[]): Float64Array[] {
    const slopes = coefficients(values);
    return sides.map(({ covariates }, side) => {
      const adjusted = values[side].slice();
      covariates.forEach((column, index) => addScaled(adjusted, column, -slopes[index]));
      return adjusted;
    });
  }
  return { adjust, coefficients, redundant: solver.redundant };
}

/** To first order, the ratio of two jumps errs as the jump in these values does. */
export function linearisedRatio(
  outcome: Float64Array,
  treatment: Float64Array,
  ratio: number,
  divisor: number,
): Float64Array {
  return outcome.map((value, point) => (value - ratio * treatment[point]) / divisor);
}
