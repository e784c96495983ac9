// Square matrices, row-major.
import { addNumber, numberAt, setNumber } from './memory';
import { dot } from './vectors';

function rowOf(matrix: usize, size: i32, row: i32): usize {
  return matrix + (((row as usize) * (size as usize)) << 3);
}

/** Overwrites the lower triangle, its diagonal aside, with Cholesky's factor. A pivot at or below its floor becomes 0. */
export function factor(size: i32, matrix: usize, floors: usize, pivots: usize): void {
  for (let i = 0; i < size; i++) {
    const row = rowOf(matrix, size, i);
    for (let j = 0; j < i; j++) {
      const pivot = numberAt(pivots, j);
      setNumber(row, j, pivot > 0 ? (numberAt(row, j) - dot(j, row, rowOf(matrix, size, j))) / pivot : 0);
    }
    const rest = numberAt(row, i) - dot(i, row, row);
    setNumber(pivots, i, rest > numberAt(floors, i) ? sqrt(rest) : 0);
  }
}

/** Replaces x by (L L')^-1 x. */
export function solve(size: i32, matrix: usize, inverseDiagonal: usize, x: usize): void {
  for (let i = 0; i < size; i++)
    setNumber(x, i, (numberAt(x, i) - dot(i, rowOf(matrix, size, i), x)) * numberAt(inverseDiagonal, i));
  for (let i = size - 1; i >= 0; i--) {
    const row = rowOf(matrix, size, i);
    const solved = numberAt(x, i) * numberAt(inverseDiagonal, i);
    const pair = f64x2.splat(solved);
    setNumber(x, i, solved);
    for (let at: usize = 0, end = ((i & ~1) as usize) << 3; at < end; at += 16)
      v128.store(x + at, f64x2.sub(v128.load(x + at), f64x2.mul(pair, v128.load(row + at))));
    if (i & 1) addNumber(x, i - 1, -solved * numberAt(row, i - 1));
  }
}
