/** Weighted least squares and logit on a few dense columns, the first of which is the intercept. */
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { addScaled, dot, product, scaleInPlace, sum } from './vectors.js';

export type Columns = readonly Float64Array[];

/** Multiplies by the inverse of a cross-product matrix. */
export type Inverse = (vector: Float64Array) => Float64Array;

const SINGULAR_SHARE = 1e-12;
const MAX_NEWTON_STEPS = 100;
const NEWTON_TOLERANCE = 1e-10;

/** An intercept, then the columns centred and scaled. Fitted values do not change, and cross-products keep their digits. */
export function standardisedDesign(columns: Columns, length: number): Float64Array[] {
  const intercept = new Float64Array(length).fill(1);
  const standardised = columns.map((column) => {
    const centred = column.slice();
    addScaled(centred, intercept, -sum(column) / length);
    const spread = Math.sqrt(dot(centred, centred) / length);
    const isConstant = spread <= 1e-13 * Math.abs(column[0]);
    return scaleInPlace(centred, isConstant ? 0 : 1 / spread);
  });
  return [intercept, ...standardised];
}

/** X b */
export function predict(design: Columns, coefficients: Float64Array): Float64Array {
  const fitted = new Float64Array(design[0].length);
  design.forEach((column, index) => addScaled(fitted, column, coefficients[index]));
  return fitted;
}

/** X'v */
export function crossWith(design: Columns, values: Float64Array): Float64Array {
  return Float64Array.from(design, (column) => dot(column, values));
}

/** (X'WX)^-1, or undefined when the columns are collinear on the rows that have weight. */
export function invertCrossProducts(design: Columns, weights: Float64Array): Inverse | undefined {
  const crossProducts = new Matrix(design.length, design.length);
  design.forEach((column, i) => {
    const weighted = product(column, weights);
    for (let j = 0; j <= i; j++) {
      const value = dot(weighted, design[j]);
      crossProducts.set(i, j, value).set(j, i, value);
    }
  });
  if (!Number.isFinite(crossProducts.sum())) return undefined;
  const cholesky = new CholeskyDecomposition(crossProducts);
  const isRegular = (i: number): boolean =>
    cholesky.lowerTriangularMatrix.get(i, i) ** 2 > SINGULAR_SHARE * crossProducts.get(i, i);
  if (!cholesky.isPositiveDefinite() || !design.every((_, i) => isRegular(i))) return undefined;
  return (vector) => Float64Array.from(cholesky.solve(Matrix.columnVector(Array.from(vector))).getColumn(0));
}

export interface LogitFit {
  probabilities: Float64Array;
  /** The inverse of the information matrix, the sum of w p (1 - p) x x'. */
  inverse: Inverse;
  /** Some rows are predicted perfectly, so their probabilities are the limits 0 or 1. */
  isSeparated: boolean;
}

/** Fills in the probabilities, and returns the log likelihood. */
function evaluateLogit(index: Float64Array, outcome: Float64Array, weights: Float64Array, into: Float64Array): number {
  let logLikelihood = 0;
  for (let i = 0; i < index.length; i++) {
    const smallOdds = Math.exp(-Math.abs(index[i]));
    into[i] = (index[i] >= 0 ? 1 : smallOdds) / (1 + smallOdds);
    logLikelihood += weights[i] * (outcome[i] * index[i] - Math.max(index[i], 0) - Math.log1p(smallOdds));
  }
  return logLikelihood;
}

/**
 * Maximum likelihood by Newton's method, with step halving. Convergence is judged on the probabilities, which have a
 * limit even when a covariate's level holds only zeros and its coefficient has none. Undefined when X is singular.
 */
export function fitLogit(design: Columns, outcome: Float64Array, weights: Float64Array): LogitFit | undefined {
  const n = outcome.length;
  const share = dot(outcome, weights) / sum(weights);
  const index = new Float64Array(n).fill(Math.log(share / (1 - share)));
  const probabilities = new Float64Array(n);
  const curvature = new Float64Array(n);
  const scores = new Float64Array(n);
  let logLikelihood = evaluateLogit(index, outcome, weights, probabilities);
  let fit: LogitFit | undefined;

  for (let iteration = 0; iteration < MAX_NEWTON_STEPS; iteration++) {
    for (let i = 0; i < n; i++) {
      curvature[i] = weights[i] * probabilities[i] * (1 - probabilities[i]);
      scores[i] = weights[i] * (outcome[i] - probabilities[i]);
    }
    const inverse = invertCrossProducts(design, curvature);
    // Past the first step, only separated rows losing their curvature can make the matrix singular.
    if (!inverse) return fit;
    const step = predict(design, inverse(crossWith(design, scores)));
    let largestStep = 0;
    let largestMove = 0;
    for (let i = 0; i < n; i++) {
      largestStep = Math.max(largestStep, Math.abs(step[i]));
      largestMove = Math.max(largestMove, Math.abs(step[i]) * probabilities[i] * (1 - probabilities[i]));
    }
    fit = { probabilities, inverse, isSeparated: largestStep > 0.01 };
    if (largestMove < NEWTON_TOLERANCE) return fit;

    const floor = logLikelihood - 1e-10 * Math.abs(logLikelihood);
    addScaled(index, step, 1);
    for (let back = 0.5; ; back /= 2) {
      logLikelihood = evaluateLogit(index, outcome, weights, probabilities);
      if (logLikelihood >= floor || back < 1e-9) break;
      addScaled(index, step, -back);
    }
  }
  return undefined;
}
