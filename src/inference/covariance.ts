import { crossProducts, dot } from '../numerics/vectors.js';

/** Numbers held at once (512 MB). Beyond it, vectors are computed again for each block instead of being kept. */
export const MAX_HELD = 2 ** 26;

/** The inner products of `count` vectors of the given length, each made on demand by `fill`. */
export function innerProducts(
  count: number,
  length: number,
  fill: (index: number, into: Float64Array) => void,
  maxHeld = MAX_HELD,
): number[][] {
  const matrix = Array.from({ length: count }, () => new Array<number>(count).fill(0));
  const vectorOf = (index: number, into = new Float64Array(length)): Float64Array => {
    fill(index, into);
    return into;
  };
  const blockSize = Math.max(1, Math.floor(maxHeld / length));
  for (let first = 0; first < count; first += blockSize) {
    const held = Array.from({ length: Math.min(blockSize, count - first) }, (_, i) => vectorOf(first + i));
    const products = crossProducts(held);
    for (let i = 0; i < held.length; i++) {
      for (let j = 0; j <= i; j++) matrix[first + i][first + j] = products[i * held.length + j];
    }
    for (let later = first + held.length; later < count; later++) {
      const vector = vectorOf(later);
      held.forEach((other, j) => (matrix[later][first + j] = dot(vector, other)));
    }
  }
  for (let i = 0; i < count; i++) for (let j = 0; j < i; j++) matrix[j][i] = matrix[i][j];
  return matrix;
}
