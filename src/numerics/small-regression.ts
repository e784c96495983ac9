/** Weighted least squares and logit on a few dense columns, the first of which is the intercept. */
import { factorSemidefinite } from './cholesky.js';
import { type Address, type Kernels, Pass } from './kernels/pass.js';
import { addScaled, dot, productLane, scaleInPlace, sum } from './vectors.js';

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

/** Within a pass: X b, into a lane. */
export function predictLane(
  kernels: Kernels,
  n: number,
  columns: readonly Address[],
  coefficients: Float64Array,
  into: Address,
): void {
  kernels.rescale(n, columns[0], coefficients[0], 0, into);
  for (let index = 1; index < coefficients.length; index++)
    kernels.addScaled(n, into, columns[index], coefficients[index]);
}

/** X b, written to `fitted`. */
export function predict(
  design: Columns,
  coefficients: Float64Array,
  fitted: Float64Array = new Float64Array(design[0].length),
): Float64Array {
  const pass = new Pass(fitted.length);
  const columns = design.map((column) => pass.reads(column));
  const into = pass.writes(fitted);
  pass.run((kernels, n) => predictLane(kernels, n, columns, coefficients, into));
  return fitted;
}

/** X'W v */
export function crossWith(design: Columns, values: Float64Array, weights?: Float64Array): Float64Array {
  const pass = new Pass(values.length);
  const products = new Float64Array(design.length);
  const columns = design.map((column) => pass.reads(column));
  const weighted = productLane(pass, pass.reads(values), weights);
  pass.run((kernels, n) => {
    const lane = weighted(kernels, n);
    columns.forEach((column, index) => (products[index] += kernels.dot(n, column, lane)));
  });
  return products;
}

/** The lower triangle of X'WX, row-major. */
export function weightedCrossProducts(design: Columns, weights: Float64Array): Float64Array {
  const size = design.length;
  const matrix = new Float64Array(size * size);
  const pass = new Pass(weights.length);
  const columns = design.map((column) => pass.reads(column));
  const factors = pass.reads(weights);
  const weighted = pass.scratch();
  pass.run((kernels, n) => {
    for (let i = 0; i < size; i++) {
      kernels.multiply(n, columns[i], factors, weighted);
      for (let j = 0; j <= i; j++) matrix[i * size + j] += kernels.dot(n, columns[j], weighted);
    }
  });
  return matrix;
}

/** (X'WX)^-1, or undefined when the columns are collinear on the rows that have weight. */
export function invertCrossProducts(design: Columns, weights: Float64Array): Inverse | undefined {
  const matrix = weightedCrossProducts(design, weights);
  if (!Number.isFinite(sum(matrix))) return undefined;
  const diagonal = Float64Array.from(design, (_, i) => matrix[i * design.length + i]);
  const solver = factorSemidefinite(matrix, diagonal, SINGULAR_SHARE);
  return solver.redundant.length ? undefined : (vector) => solver.solve(vector);
}

/**
 * For columns that may be collinear on the rows that have weight: those that the earlier ones span, and an inverse that
 * gives these a coefficient of 0.
 */
export function invertOnSpan(
  design: Columns,
  weights: Float64Array,
): { inverse: Inverse; redundant: readonly number[] } {
  const size = design.length;
  const matrix = weightedCrossProducts(design, weights);
  // A standardised column is judged against the intercept too, in case all that it has on these rows is rounding error.
  const squaredNorms = Float64Array.from(design, (_, i) => Math.max(matrix[i * size + i], SINGULAR_SHARE * matrix[0]));
  const solver = factorSemidefinite(matrix, scaleInPlace(squaredNorms, 0.01));
  return { inverse: (vector) => solver.solve(vector), redundant: solver.redundant };
}

/** A logit's rows at the log odds in `index`, which the caller moves. */
export interface LogitRows {
  index: Float64Array;
  probabilities: Float64Array;
  /** w p (1 - p) */
  curvature: Float64Array;
  /** w (y - p) */
  scores: Float64Array;
  /** Brings the others up to date with `index`, and gives the log likelihood. */
  evaluate: () => number;
}

export function logitRows(outcome: Float64Array, weights: Float64Array): LogitRows {
  const n = outcome.length;
  const [index, probabilities, curvature, scores] = Array.from({ length: 4 }, () => new Float64Array(n));
  const evaluate = (): number => {
    const pass = new Pass(n);
    const lanes = [
      pass.reads(index),
      pass.reads(outcome),
      pass.reads(weights),
      pass.writes(probabilities),
      pass.writes(curvature),
      pass.writes(scores),
    ] as const;
    let total = 0;
    pass.run((kernels, length) => void (total += kernels.evaluateLogit(length, ...lanes)));
    return total;
  };
  return { index, probabilities, curvature, scores, evaluate };
}

export interface LogitFit {
  probabilities: Float64Array;
  /** w (y - p) */
  scores: Float64Array;
  /** The inverse of the information matrix, the sum of w p (1 - p) x x'. */
  inverse: Inverse;
  /** Some rows are predicted perfectly, so their probabilities are the limits 0 or 1. */
  isSeparated: boolean;
}

/**
 * Maximum likelihood by Newton's method, with step halving. Convergence is judged on the probabilities, which have a
 * limit even when a covariate's level holds only zeros and its coefficient has none. Undefined when X is singular.
 *
 * This is the logit for propensity scores, and `fitLikelihood` is the one for outcomes. They are apart because they
 * must treat separation differently: a score needs only the limit of the probabilities, whereas an outcome model must
 * prove which rows are separated and set them aside. This one also runs once for each cell, with no effects to absorb.
 */
export function fitLogit(design: Columns, outcome: Float64Array, weights: Float64Array): LogitFit | undefined {
  const n = outcome.length;
  const share = dot(outcome, weights) / sum(weights);
  const { index, probabilities, curvature, scores, evaluate } = logitRows(outcome, weights);
  index.fill(Math.log(share / (1 - share)));
  let logLikelihood = evaluate();
  let fit: LogitFit | undefined;
  const step = new Float64Array(n);

  for (let iteration = 0; iteration < MAX_NEWTON_STEPS; iteration++) {
    const inverse = invertCrossProducts(design, curvature);
    // Past the first step, only separated rows losing their curvature can make the matrix singular.
    if (!inverse) return fit;
    predict(design, inverse(crossWith(design, scores)), step);
    const largest = new Float64Array(2);
    const pass = new Pass(n);
    const lanes = [pass.reads(step), pass.reads(probabilities), pass.accumulator(largest)] as const;
    pass.run((kernels, length) => kernels.measureStep(length, ...lanes));
    const [largestStep, largestMove] = largest;
    fit = { probabilities, scores, inverse, isSeparated: largestStep > 0.01 };
    if (largestMove < NEWTON_TOLERANCE) return fit;

    const floor = logLikelihood - 1e-10 * Math.abs(logLikelihood);
    addScaled(index, step, 1);
    for (let back = 0.5; ; back /= 2) {
      logLikelihood = evaluate();
      if (logLikelihood >= floor || back < 1e-9) break;
      addScaled(index, step, -back);
    }
  }
  return undefined;
}
