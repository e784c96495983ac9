// One half of a sweep of alternating ridge regressions, on a weighted table, row-major.
import { addNumber, numberAt, setNumber } from './memory';
import { addMultiple, after, isMultiple, setProduct, totalOf } from './spans';
import { clear, dot } from './vectors';

/** A pivot below this share of its diagonal entry is rounding error. */
const ROUNDING_SHARE = 1e-13;

/** Cholesky's factor, with its diagonal inverted. Unlike `factor` it is for a handful of columns, and seldom divides. */
function factorSmall(size: i32, matrix: usize): void {
  for (let i = 0; i < size; i++) {
    const row = after(matrix, i * size);
    const floor = ROUNDING_SHARE * numberAt(row, i);
    for (let j = 0; j <= i; j++) {
      const other = after(matrix, j * size);
      let rest = numberAt(row, j);
      for (let k = 0; k < j; k++) rest -= numberAt(row, k) * numberAt(other, k);
      if (j < i) setNumber(row, j, rest * numberAt(other, j));
      else setNumber(row, j, rest > floor ? 1 / sqrt(rest) : 0);
    }
  }
}

function solveSmall(size: i32, matrix: usize, x: usize): void {
  for (let i = 0; i < size; i++) {
    const row = after(matrix, i * size);
    let rest = numberAt(x, i);
    for (let k = 0; k < i; k++) rest -= numberAt(row, k) * numberAt(x, k);
    setNumber(x, i, rest * numberAt(row, i));
  }
  for (let i = size - 1; i >= 0; i--) {
    const row = after(matrix, i * size);
    const solved = numberAt(x, i) * numberAt(row, i);
    setNumber(x, i, solved);
    for (let k = 0; k < i; k++) addNumber(x, k, -solved * numberAt(row, k));
  }
}

/**
 * Refits each row's effect and its `own` loadings on the `other` side's factors, under a ridge penalty on the loadings,
 * and updates its residuals. Successive factors lie `stride` numbers apart. With size = rank + 1, `work` has room for
 * (2 size + 1) (size + nColumns) + nColumns numbers.
 */
export function refitRows(
  nRows: i32,
  nColumns: i32,
  rank: i32,
  own: usize,
  other: usize,
  stride: i32,
  weights: usize,
  residuals: usize,
  ridge: f64,
  work: usize,
): void {
  const size = rank + 1;
  const features = work;
  // A row's weights, scaled to sum to 1, and the features times them.
  const shape = after(features, size * nColumns);
  const weighted = after(shape, nColumns);
  const gram = after(weighted, size * nColumns);
  const matrix = after(gram, size * size);
  const step = after(matrix, size * size);
  for (let k = 0; k < rank; k++)
    memory.copy(after(features, k * nColumns), after(other, k * stride), (nColumns as usize) << 3);
  for (let s = 0; s < nColumns; s++) setNumber(features, rank * nColumns + s, 1);
  clear(nColumns, shape);
  let factoredTotal: f64 = 0;

  for (let j = 0; j < nRows; j++) {
    const rowWeights = after(weights, j * nColumns);
    const row = after(residuals, j * nColumns);
    const total = totalOf(nColumns, rowWeights);
    if (!(total > 1e-290)) {
      // With no weight, only the penalty is left, so the loadings are 0.
      for (let k = 0; k < rank; k++) {
        addMultiple(nColumns, row, after(features, k * nColumns), numberAt(own, k * stride + j));
        setNumber(own, k * stride + j, 0);
      }
      continue;
    }
    // Most rows' weights are multiples of one another, and so share their cross-products. Equal ones share the factor too.
    if (!isMultiple(nColumns, rowWeights, shape, total)) {
      for (let s = 0; s < nColumns; s++) setNumber(shape, s, numberAt(rowWeights, s) / total);
      for (let k = 0; k < size; k++) {
        const feature = after(weighted, k * nColumns);
        setProduct(nColumns, feature, shape, after(features, k * nColumns));
        for (let m = 0; m <= k; m++)
          setNumber(gram, k * size + m, dot(nColumns, feature, after(features, m * nColumns)));
      }
      factoredTotal = 0;
    }
    const shrinkage = ridge / total;
    if (total !== factoredTotal) {
      memory.copy(matrix, gram, ((size * size) as usize) << 3);
      for (let k = 0; k < rank; k++) addNumber(matrix, k * size + k, shrinkage);
      factorSmall(size, matrix);
      factoredTotal = total;
    }
    for (let k = 0; k < size; k++) setNumber(step, k, dot(nColumns, after(weighted, k * nColumns), row));
    for (let k = 0; k < rank; k++) addNumber(step, k, -shrinkage * numberAt(own, k * stride + j));
    solveSmall(size, matrix, step);
    for (let k = 0; k < size; k++) addMultiple(nColumns, row, after(features, k * nColumns), -numberAt(step, k));
    for (let k = 0; k < rank; k++) addNumber(own, k * stride + j, numberAt(step, k));
  }
}

export function transposeTable(nRows: i32, nColumns: i32, table: usize, into: usize): void {
  for (let j = 0; j < nRows; j++)
    for (let s = 0; s < nColumns; s++) setNumber(into, s * nRows + j, numberAt(table, j * nColumns + s));
}

/** The most that any of n numbers differs between two arrays. NaN if any is NaN. */
export function largestGap(n: i32, a: usize, b: usize): f64 {
  let largest: f64 = 0;
  for (let i = 0; i < n; i++) {
    const gap = abs(numberAt(a, i) - numberAt(b, i));
    if (isNaN(gap)) return gap;
    if (gap > largest) largest = gap;
  }
  return largest;
}
