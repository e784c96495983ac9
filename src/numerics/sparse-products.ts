/** Products of short or sparse vectors, for which a kernel's call would cost more than it saves. */
import type { Contrast } from './linear-model.js';

export function innerProduct(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** The inner product of a vector with one that is given by its entries. */
export function productWithEntries(vector: Float64Array, entries: Contrast): number {
  let total = 0;
  for (let i = 0; i < entries.length; i++) total += entries[i][1] * vector[entries[i][0]];
  return total;
}

/** The inner product of a column with a vector that is given on the `members` alone. */
export function productOn(members: Int32Array, column: Float64Array, values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < members.length; i++) total += column[members[i]] * values[i];
  return total;
}

/** The rows of a symmetric matrix, whose upper triangle is filled in from the lower. */
export function symmetricRows(matrix: Float64Array, size: number): Float64Array[] {
  for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) matrix[j * size + i] = matrix[i * size + j];
  return Array.from({ length: size }, (_, i) => matrix.subarray(i * size, (i + 1) * size));
}

export function nonzeroPlaces(values: Float64Array): Int32Array {
  const places: number[] = [];
  for (let at = 0; at < values.length; at++) if (values[at] !== 0) places.push(at);
  return new Int32Array(places);
}

/** v'A v for a symmetric A, of which the lower triangle is read, and a v that is 0 outside the ascending `places`. */
export function sparseQuadraticForm(rows: readonly Float64Array[], values: Float64Array, places: Int32Array): number {
  let total = 0;
  for (let i = 0; i < places.length; i++) {
    const place = places[i];
    const row = rows[place];
    let earlier = 0;
    for (let j = 0; j < i; j++) earlier += row[places[j]] * values[places[j]];
    total += values[place] * (2 * earlier + row[place] * values[place]);
  }
  return total;
}
