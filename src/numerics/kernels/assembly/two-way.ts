// Row and column effects of a weighted table, row-major.
import { factor, solve } from './matrices';
import { addNumber, numberAt, setNumber } from './memory';
import { addMultiple, after, isMultiple, setLinear, setProduct, totalOf } from './spans';
import { clear, dot } from './vectors';

/** Takes total * shape shape' from the matrix, below its diagonal. */
function subtractLinks(size: i32, matrix: usize, shape: usize, total: f64): void {
  if (total === 0) return;
  for (let s = 1; s < size; s++) addMultiple(s, after(matrix, s * size), shape, -total * numberAt(shape, s));
}

/**
 * With the rows swept out, the columns' system is a graph's Laplacian: a row of weights w links s and r by
 * w_s w_r / sum(w). Neighbouring rows that are multiples of one shape add their links together.
 */
function linkColumns(nRows: i32, size: i32, weights: usize, totals: usize, matrix: usize, shape: usize): void {
  clear(size * size, matrix);
  clear(size, shape);
  let shared: f64 = 0;
  for (let j = 0; j < nRows; j++) {
    const row = after(weights, j * size);
    const total = totalOf(size, row);
    setNumber(totals, j, total);
    if (total === 0) continue;
    if (!isMultiple(size, row, shape, total)) {
      subtractLinks(size, matrix, shape, shared);
      shared = 0;
      for (let s = 0; s < size; s++) setNumber(shape, s, numberAt(row, s) / total);
    }
    shared += total;
  }
  subtractLinks(size, matrix, shape, shared);
}

/**
 * Fills in the rows' total weights, and the factor of the columns' system as `solve` takes it, with the effect of column
 * `ground` held at 0. Returns 1 if every linked column reaches that one by more than `leastShare` of its own links.
 * `work` has room for two rows.
 */
export function factorTwoWay(
  nRows: i32,
  size: i32,
  weights: usize,
  ground: i32,
  leastShare: f64,
  totals: usize,
  matrix: usize,
  inverseDiagonal: usize,
  work: usize,
): i32 {
  const degrees = work;
  const floors = after(work, size);
  linkColumns(nRows, size, weights, totals, matrix, work);
  // The diagonal is summed from the links, since a difference would lose the weak ones.
  clear(size, degrees);
  for (let s = 1; s < size; s++) {
    const links = after(matrix, s * size);
    addMultiple(s, degrees, links, -1);
    addNumber(degrees, s, -totalOf(s, links));
  }
  for (let s = 0; s < size; s++) {
    setNumber(matrix, s * size + s, numberAt(degrees, s));
    setNumber(matrix, max(s, ground) * size + min(s, ground), 0);
  }
  setLinear(size, floors, degrees, leastShare, 0);
  factor(size, matrix, floors, inverseDiagonal);
  let isConnected = numberAt(degrees, ground) > 0;
  for (let s = 0; s < size; s++) {
    const pivot = numberAt(inverseDiagonal, s);
    if (pivot > 0) setNumber(inverseDiagonal, s, 1 / pivot);
    else if (s !== ground && numberAt(degrees, s) !== 0) isConnected = false;
  }
  return isConnected ? 1 : 0;
}

function weightedMean(size: i32, weights: usize, values: usize, total: f64): f64 {
  return total > 0 ? dot(size, weights, values) / total : 0;
}

/** Takes both effects out of the table, given what `factorTwoWay` filled in. `work` has room for two rows. */
export function removeTwoWay(
  nRows: i32,
  size: i32,
  weights: usize,
  totals: usize,
  matrix: usize,
  inverseDiagonal: usize,
  table: usize,
  work: usize,
): void {
  const effects = work;
  const weighted = after(work, size);
  clear(size, effects);
  for (let j = 0; j < nRows; j++) {
    const row = after(table, j * size);
    const rowWeights = after(weights, j * size);
    setLinear(size, row, row, 1, -weightedMean(size, rowWeights, row, numberAt(totals, j)));
    setProduct(size, weighted, rowWeights, row);
    addMultiple(size, effects, weighted, 1);
  }
  solve(size, matrix, inverseDiagonal, effects);
  for (let j = 0; j < nRows; j++) {
    const row = after(table, j * size);
    setLinear(size, row, row, 1, weightedMean(size, after(weights, j * size), effects, numberAt(totals, j)));
    addMultiple(size, row, effects, -1);
  }
}
