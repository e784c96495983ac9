/**
 * Bridge regression by local coordinate descent (Breheny and Huang 2009), from cross-products alone. The penalty is not
 * convex, so the answer depends on the start, the order of the columns and the stopping rule. These are those of R's grpreg.
 */
import { dot, range, sequence } from './vectors.js';

const N_PENALTIES = 100;
const MAX_SWEEPS = 10_000;
const LEAST_SPREAD = 1e-6;
const LEAST_COEFFICIENT = 1e-7;
const TOLERANCE = 1e-3;
/** The size of a coefficient at which the largest penalty just balances the steepest gradient. */
const TYPICAL_COEFFICIENT = 0.35;
/** A variance below this share of the mean square is the rounding error of a constant. */
const ROUNDING_SHARE = 1e-14;

/** The sums of a regression over some rows. Column 0 is the intercept. */
export interface NormalEquations {
  /** The rows of X'X. */
  gram: Float64Array[];
  /** X'y. */
  cross: Float64Array;
  /** y'y. */
  squares: number;
}

/** The same, as means, for a centred outcome and for the columns that vary, centred and scaled to mean square 1. */
interface Standardised extends NormalEquations {
  columns: { index: number; mean: number; spread: number }[];
  outcomeMean: number;
}

function standardise({ gram, cross, squares }: NormalEquations): Standardised {
  const nRows = gram[0][0];
  const outcomeMean = cross[0] / nRows;
  const columns = gram.flatMap((row, index) => {
    const mean = row[0] / nRows;
    const variance = row[index] / nRows - mean ** 2;
    const varies = variance >= Math.max(LEAST_SPREAD ** 2, ROUNDING_SHARE * mean ** 2);
    return varies ? [{ index, mean, spread: Math.sqrt(variance) }] : [];
  });
  const correlationsOf = ({ index, mean, spread }: Standardised['columns'][number]): Float64Array => {
    const row = new Float64Array(columns.length);
    columns.forEach((other, at) => {
      row[at] = (gram[index][other.index] / nRows - mean * other.mean) / (spread * other.spread);
    });
    return row;
  };
  return {
    columns,
    outcomeMean,
    gram: columns.map(correlationsOf),
    cross: Float64Array.from(
      columns,
      ({ index, mean, spread }) => (cross[index] / nRows - mean * outcomeMean) / spread,
    ),
    squares: squares / nRows - outcomeMean ** 2,
  };
}

/** The sum of squared errors of these coefficients. */
export function squaredError({ gram, cross, squares }: NormalEquations, coefficients: Float64Array): number {
  return coefficients.reduce(
    (total, value, j) => (value === 0 ? total : total + value * (dot(gram[j], coefficients) - 2 * cross[j])),
    squares,
  );
}

/** They rise, because a coefficient that has reached 0 has an infinite penalty on leaving it. */
export function bridgePenalties(equations: NormalEquations, exponent: number): number[] {
  const steepest = Math.max(0, range(standardise(equations).cross.map(Math.abs))[1]);
  const largest = (steepest * TYPICAL_COEFFICIENT ** (1 - exponent)) / exponent;
  const hasMoreRows = equations.gram[0][0] > equations.gram.length - 1;
  const leastShare = hasMoreRows ? 0.001 : 0.05;
  return Array.from({ length: N_PENALTIES }, (_, step) => largest * leastShare ** (1 - step / (N_PENALTIES - 1)));
}

/** The coefficients, intercept first, at each penalty that the sweeps reach. */
export function bridgePath(equations: NormalEquations, penalties: readonly number[], exponent: number): Float64Array[] {
  const problem = standardise(equations);
  const gradient = problem.cross.slice();
  const scaled = new Float64Array(gradient.length);
  // A zero never returns, so only the gradients of the other columns are kept up.
  let alive = sequence(gradient.length);

  const moveTo = (j: number, value: number): void => {
    const row = problem.gram[j];
    const move = value - scaled[j];
    for (let at = 0; at < alive.length; at++) gradient[alive[at]] -= move * row[alive[at]];
    scaled[j] = value;
  };
  /** Returns the largest move. Each step is a lasso's, with the penalty's slope at the coefficient's present size. */
  const sweep = (penalty: number): number => {
    let largestMove = 0;
    for (let at = 0; at < alive.length; at++) {
      const j = alive[at];
      const size = Math.abs(scaled[j]);
      if (size === 0) continue;
      const free = gradient[j] + scaled[j];
      const slope = size < LEAST_COEFFICIENT ? Infinity : penalty * exponent * size ** (exponent - 1);
      const value = Math.sign(free) * Math.max(0, Math.abs(free) - slope);
      largestMove = Math.max(largestMove, Math.abs(value - scaled[j]));
      moveTo(j, value);
    }
    return largestMove;
  };
  const unscaled = (): Float64Array => {
    const coefficients = new Float64Array(equations.cross.length);
    coefficients[0] = problem.outcomeMean;
    problem.columns.forEach(({ index, mean, spread }, j) => {
      coefficients[index] = scaled[j] / spread;
      coefficients[0] -= mean * coefficients[index];
    });
    return coefficients;
  };

  for (let j = 0; j < scaled.length; j++) moveTo(j, gradient[j]);
  const tolerance = TOLERANCE * Math.sqrt(Math.max(LEAST_COEFFICIENT ** 2, squaredError(problem, scaled)));
  const path: Float64Array[] = [];
  let nSweeps = 0;
  while (path.length < penalties.length && nSweeps < MAX_SWEEPS) {
    const isSettled = sweep(penalties[path.length]) <= tolerance;
    nSweeps++;
    if (alive.some((j) => scaled[j] === 0)) alive = alive.filter((j) => scaled[j] !== 0);
    if (isSettled || nSweeps === MAX_SWEEPS) path.push(unscaled());
  }
  return path;
}
