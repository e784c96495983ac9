/** Loops over typed arrays. They are written out because callbacks cost several times as much on millions of rows. */

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** The least and the greatest value, skipping NaN. */
export function range(values: ArrayLike<number>): [number, number] {
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > greatest) greatest = values[i];
  }
  return [least, greatest];
}

export function dot(a: Float64Array, b: Float64Array): number {
  // Two running sums let the processor overlap the additions.
  let even = 0;
  let odd = 0;
  const last = a.length - 1;
  for (let i = 0; i < last; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (a.length % 2 ? a[last] * b[last] : 0);
}

/** Rows taken at a time, so that every column's stretch stays in the processor's cache. */
const STRETCH = 1024;

/** Adds the inner products of `column` with four others, from `start` to `end`, reading it once for all four. */
function addFourProducts(
  into: Float64Array,
  at: number,
  column: Float64Array,
  others: readonly Float64Array[],
  first: number,
  start: number,
  end: number,
): void {
  const [a, b, c, d] = [others[first], others[first + 1], others[first + 2], others[first + 3]];
  let [sumA, sumB, sumC, sumD] = [0, 0, 0, 0];
  for (let i = start; i < end; i++) {
    const value = column[i];
    sumA += value * a[i];
    sumB += value * b[i];
    sumC += value * c[i];
    sumD += value * d[i];
  }
  into[at] += sumA;
  into[at + 1] += sumB;
  into[at + 2] += sumC;
  into[at + 3] += sumD;
}

/** The lower triangle of X'X, row-major. */
export function crossProducts(columns: readonly Float64Array[]): Float64Array {
  const size = columns.length;
  const matrix = new Float64Array(size * size);
  for (let start = 0; start < (columns[0]?.length ?? 0); start += STRETCH) {
    const end = Math.min(start + STRETCH, columns[0].length);
    for (let i = 0; i < size; i++) {
      let j = 0;
      for (; j + 3 <= i; j += 4) addFourProducts(matrix, i * size + j, columns[i], columns, j, start, end);
      for (; j <= i; j++) matrix[i * size + j] += dot(columns[i].subarray(start, end), columns[j].subarray(start, end));
    }
  }
  return matrix;
}

export function weightedDot(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += weights[i] * a[i] * b[i];
  return total;
}

/** target += scale * source */
export function addScaled(target: Float64Array, source: Float64Array, scale: number): void {
  for (let i = 0; i < target.length; i++) target[i] += scale * source[i];
}

export function scaleInPlace(values: Float64Array, scale: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] *= scale;
  return values;
}

export function product(a: Float64Array, b: Float64Array | Uint8Array): Float64Array {
  const result = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = a[i] * b[i];
  return result;
}

export function gatherNumbers(values: Float64Array, indices: Int32Array): Float64Array {
  const result = new Float64Array(indices.length);
  for (let i = 0; i < indices.length; i++) result[i] = values[indices[i]];
  return result;
}

export function gatherCodes(codes: Int32Array, indices: Int32Array): Int32Array {
  const result = new Int32Array(indices.length);
  for (let i = 0; i < indices.length; i++) result[i] = codes[indices[i]];
  return result;
}

/** 0, 1, ..., length - 1 */
export function sequence(length: number): Int32Array {
  const result = new Int32Array(length);
  for (let i = 0; i < length; i++) result[i] = i;
  return result;
}

export function indicesWhere(length: number, holds: (index: number) => boolean): Int32Array {
  const indices = new Int32Array(length);
  let count = 0;
  for (let i = 0; i < length; i++) if (holds(i)) indices[count++] = i;
  return count === length ? indices : indices.slice(0, count);
}

/** The smallest of the ascending values with at least `probability` of them at or below it (R's type 1). */
export function quantileOfSorted(sorted: Float64Array, probability: number): number {
  return sorted[Math.max(0, Math.ceil(probability * sorted.length - 1e-9) - 1)];
}

/** R's type 7. */
export function interpolatedQuantile(sorted: Float64Array, probability: number): number {
  const place = probability * (sorted.length - 1);
  const below = sorted[Math.floor(place)];
  return below + (place % 1) * (sorted[Math.ceil(place)] - below);
}
