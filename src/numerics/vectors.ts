/** Loops over typed arrays. They are written out because callbacks cost several times as much on millions of rows. */
import { type Address, type Kernels, Pass } from './kernels/pass.js';

/** On a shorter array, a plain loop is done before a pass is set up. */
export const LEAST_FOR_A_PASS = 400;
/** Numbers of all columns at a time in `crossProducts`, so that they stay in the processor's cache. */
const CACHED_NUMBERS = 2 ** 15;

/**
 * The memory of weights that are all 1, as an unweighted sample's are. The fact is the type of the weights themselves,
 * and not a flag beside them, so that `{ ...panel, weights }` cannot keep it. A view of them has it, and a copy does not.
 */
class OnesBuffer extends ArrayBuffer {}

/** Weights of 1. Nothing may write to them, because products skip them unread. */
export function ones(length: number): Float64Array {
  return new Float64Array(new OnesBuffer(length * Float64Array.BYTES_PER_ELEMENT)).fill(1);
}

/** Whether the values are `ones`, or a part of them. Any other array is taken as general weights, whatever it holds. */
export function isOnes(values: Float64Array): boolean {
  return values.buffer instanceof OnesBuffer;
}

/** For a step: the lane that holds `first` times all the `factors`. Without any that matters, it is `first` itself. */
export function productLane(
  pass: Pass,
  first: Address,
  ...factors: (Float64Array | undefined)[]
): (kernels: Kernels, n: number) => Address {
  const lanes = factors.flatMap((factor) => (factor && !isOnes(factor) ? [pass.reads(factor)] : []));
  const result = lanes.length ? pass.scratch() : first;
  return (kernels, n) => {
    for (let i = 0; i < lanes.length; i++) kernels.multiply(n, i ? result : first, lanes[i], result);
    return result;
  };
}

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
  if (a.length >= LEAST_FOR_A_PASS) return weightedDot(a, b);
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

/** The lower triangle of X'X, row-major. */
export function crossProducts(columns: readonly Float64Array[]): Float64Array {
  const size = columns.length;
  const matrix = new Float64Array(size * size);
  if (size === 0) return matrix;
  const pass = new Pass(columns[0].length, 2 * Math.max(64, Math.floor(CACHED_NUMBERS / size / 2)));
  const [first, second = first] = columns.map((column) => pass.carries(column, undefined));
  const accumulator = pass.accumulator(matrix);
  pass.run((kernels, n) => kernels.addCrossProducts(n, first, second - first, size, accumulator));
  return matrix;
}

export function weightedDot(a: Float64Array, b: Float64Array, weights?: Float64Array): number {
  const pass = new Pass(a.length);
  const left = pass.reads(a);
  const right = productLane(pass, pass.reads(b), weights);
  let total = 0;
  pass.run((kernels, n) => void (total += kernels.dot(n, left, right(kernels, n))));
  return total;
}

/** target += scale * source */
export function addScaled(target: Float64Array, source: Float64Array, scale: number): void {
  if (target.length < LEAST_FOR_A_PASS) {
    for (let i = 0; i < target.length; i++) target[i] += scale * source[i];
    return;
  }
  const pass = new Pass(target.length);
  const into = pass.updates(target);
  const from = pass.reads(source);
  pass.run((kernels, n) => kernels.addScaled(n, into, from, scale));
}

export function scaleInPlace(values: Float64Array, scale: number): Float64Array {
  if (values.length < LEAST_FOR_A_PASS) {
    for (let i = 0; i < values.length; i++) values[i] *= scale;
    return values;
  }
  const pass = new Pass(values.length);
  const lane = pass.updates(values);
  pass.run((kernels, n) => kernels.rescale(n, lane, scale, -0, lane));
  return values;
}

export function product(a: Float64Array, b: Float64Array | Uint8Array): Float64Array {
  if (isOnes(a)) return new Float64Array(b);
  const result = new Float64Array(a.length);
  if (a.length < LEAST_FOR_A_PASS || b instanceof Uint8Array) {
    for (let i = 0; i < a.length; i++) result[i] = a[i] * b[i];
    return result;
  }
  const pass = new Pass(a.length);
  const left = pass.reads(a);
  const right = pass.reads(b);
  const into = pass.writes(result);
  pass.run((kernels, n) => kernels.multiply(n, left, right, into));
  return result;
}

export function gatherNumbers(values: Float64Array, indices: Int32Array): Float64Array {
  if (isOnes(values))
    return indices.length <= values.length ? values.subarray(0, indices.length) : ones(indices.length);
  const result = new Float64Array(indices.length);
  for (let i = 0; i < indices.length; i++) result[i] = values[indices[i]];
  return result;
}

export function gatherCodes(codes: Int32Array, indices: Int32Array): Int32Array {
  const result = new Int32Array(indices.length);
  for (let i = 0; i < indices.length; i++) result[i] = codes[indices[i]];
  return result;
}

/** first, first + 1, and so on. */
export function sequence(length: number, first = 0): Int32Array {
  const result = new Int32Array(length);
  for (let i = 0; i < length; i++) result[i] = first + i;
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
