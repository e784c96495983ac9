/**
 * The x >= 0 with sum 1 that minimises |A x|^2 + ridge |x|^2, exactly. It is z / sum(z) for the z >= 0 that minimises
 * z'(A'A + ridge)z / 2 - sum(z), which an active set solves (Lawson and Hanson 1974).
 */
import { factorSemidefinite } from './cholesky.js';
import { addScaled, dot, scaleInPlace, sum } from './vectors.js';

/** Of the typical column's squared norm. A smaller ridge would be lost in rounding. */
const LEAST_RIDGE = 1e-10;
const TOLERANCE = 1e-7;
const CANCELLED = 1e-3;

interface Point {
  support: number[];
  /** Positive, and in the order of `support`. */
  z: Float64Array;
}

function solveRidged(matrix: Float64Array, ridge: number, rightSide: Float64Array): Float64Array {
  const size = rightSide.length;
  for (let i = 0; i < size; i++) matrix[i * size + i] += ridge;
  return factorSemidefinite(matrix, new Float64Array(size)).solve(rightSide);
}

/** By the Woodbury identity. Undefined when its last subtraction cancels, as under a tiny ridge with no exact fit. */
function solveInRows(columns: readonly Float64Array[], ridge: number): Float64Array | undefined {
  const size = columns[0].length;
  const [matrix, total] = [new Float64Array(size * size), new Float64Array(size)];
  for (const column of columns) {
    addScaled(total, column, 1);
    for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) matrix[i * size + j] += column[i] * column[j];
  }
  const solution = solveRidged(matrix, ridge, total);
  const rest = new Float64Array(columns.length).map((_, j) => 1 - dot(columns[j], solution));
  return rest.some((value) => Math.abs(value) > CANCELLED) ? scaleInPlace(rest, 1 / ridge) : undefined;
}

/** The minimiser on these columns alone, of any sign. */
function solveOn(columns: readonly Float64Array[], ridge: number): Float64Array {
  const size = columns.length;
  const inRows = size > columns[0].length ? solveInRows(columns, ridge) : undefined;
  if (inRows) return inRows;
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) matrix[i * size + j] = dot(columns[i], columns[j]);
  return solveRidged(matrix, ridge, new Float64Array(size).fill(1));
}

/** `start` has the columns that are likely to get weight. */
export function simplexWeights(
  columns: readonly Float64Array[],
  givenRidge: number,
  start: readonly number[] = [],
): Float64Array {
  const norms = Float64Array.from(columns, (column) => dot(column, column));
  const ridge = Math.max(givenRidge, LEAST_RIDGE * norms.toSorted()[norms.length >> 1]) || 1e-300;
  const solve = (support: readonly number[]): Float64Array =>
    solveOn(
      support.map((j) => columns[j]),
      ridge,
    );

  /** Drops every column that comes out negative, until none does. It is quick, but need not improve. */
  function leap(support: number[]): Point {
    const z = support.length ? solve(support) : new Float64Array();
    const kept = support.filter((_, at) => z[at] > 0);
    return kept.length === support.length ? { support, z } : leap(kept);
  }

  /** Moves towards the minimiser as far as stays positive, and again without the column that reached 0. */
  function walk(support: number[], from: Float64Array): Point {
    const z = solve(support);
    const reaches = z.map((value, at) => (value > 0 ? Infinity : from[at] && from[at] / (from[at] - value)));
    const reach = reaches.reduce((least, each) => Math.min(least, each));
    if (reach === Infinity) return { support, z };
    const isKept = (_: number, at: number): boolean => reaches[at] > reach;
    return walk(support.filter(isKept), from.map((value, at) => value + reach * (z[at] - value)).filter(isKept));
  }

  let best = leap([...start]);
  if (best.support.length === 0) best = leap([norms.indexOf(norms.reduce((least, norm) => Math.min(least, norm)))]);
  for (let mayLeap = true; ;) {
    const { support, z } = best;
    const fitted = new Float64Array(columns[0].length);
    support.forEach((j, at) => addScaled(fitted, columns[j], z[at]));
    const gains = norms.map((_, j) => 1 - dot(columns[j], fitted));
    for (const j of support) gains[j] = 0;
    const wanted = [...gains.keys()].filter((j) => gains[j] > TOLERANCE);
    if (wanted.length === 0) break;

    // At a minimiser the objective is -sum(z) / 2, so a larger sum is progress.
    let next = mayLeap ? leap([...support, ...wanted]) : best;
    if (!(sum(next.z) > sum(z))) {
      mayLeap = false;
      next = walk(
        [...support, wanted.reduce((most, j) => (gains[j] > gains[most] ? j : most))],
        Float64Array.of(...z, 0),
      );
    }
    if (!(sum(next.z) > sum(z))) break;
    best = next;
  }
  const weights = new Float64Array(columns.length);
  best.support.forEach((j, at) => (weights[j] = best.z[at]));
  return scaleInPlace(weights, 1 / sum(weights));
}
