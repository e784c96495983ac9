/** A column is redundant when the earlier ones leave less than this share of its squared norm: well above the rounding
 * error of sums over millions of rows. */
const REDUNDANT_SHARE = 1e-9;

export interface SemidefiniteSolver {
  /** The columns that the earlier ones span. Solutions are 0 there. */
  readonly redundant: readonly number[];
  solve(rightSide: Float64Array): Float64Array;
}

/**
 * Cholesky factors of a cross-product matrix that may be singular, taking the columns in their given order, so that
 * the caller decides which of two collinear columns goes. ml-matrix has no such factorisation.
 *
 * `matrix` is row-major; its lower triangle is read and overwritten. `squaredNorms` are what each column is judged
 * against: the matrix's own diagonal, unless something was projected out of the columns beforehand.
 */
export function factorSemidefinite(matrix: Float64Array, squaredNorms: Float64Array): SemidefiniteSolver {
  const size = squaredNorms.length;
  const inverseDiagonal = new Float64Array(size);
  const redundant: number[] = [];
  for (let i = 0; i < size; i++) {
    const rowI = i * size;
    for (let j = 0; j <= i; j++) {
      const rowJ = j * size;
      let rest = matrix[rowI + j];
      for (let k = 0; k < j; k++) rest -= matrix[rowI + k] * matrix[rowJ + k];
      if (j < i) matrix[rowI + j] = rest * inverseDiagonal[j];
      else if (rest > REDUNDANT_SHARE * squaredNorms[i]) inverseDiagonal[i] = 1 / Math.sqrt(rest);
      else redundant.push(i);
    }
  }

  function solve(rightSide: Float64Array): Float64Array {
    const x = rightSide.slice();
    for (let i = 0; i < size; i++) {
      let rest = x[i];
      for (let k = 0; k < i; k++) rest -= matrix[i * size + k] * x[k];
      x[i] = rest * inverseDiagonal[i];
    }
    for (let i = size - 1; i >= 0; i--) {
      const solved = (x[i] *= inverseDiagonal[i]);
      for (let k = 0; k < i; k++) x[k] -= matrix[i * size + k] * solved;
    }
    return x;
  }
  return { redundant, solve };
}
