import { addNumber, numberAt, setNumber } from './memory';

function addProduct(total: v128, a: v128, b: v128): v128 {
  return f64x2.add(total, f64x2.mul(a, b));
}

function bothLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function dot(n: i32, a: usize, b: usize): f64 {
  let first = f64x2.splat(0);
  let second = first;
  for (let at: usize = 0, end = ((n & ~3) as usize) << 3; at < end; at += 32) {
    first = addProduct(first, v128.load(a + at), v128.load(b + at));
    second = addProduct(second, v128.load(a + at, 16), v128.load(b + at, 16));
  }
  let total = bothLanes(f64x2.add(first, second));
  for (let i = n & ~3; i < n; i++) total += numberAt(a, i) * numberAt(b, i);
  return total;
}

// Lanes are padded, so the next three may run past n.

/** target += scale * source */
export function addScaled(n: i32, target: usize, source: usize, scale: f64): void {
  const scales = f64x2.splat(scale);
  for (let at: usize = 0, end = (n as usize) << 3; at < end; at += 32) {
    v128.store(target + at, addProduct(v128.load(target + at), scales, v128.load(source + at)));
    v128.store(target + at, addProduct(v128.load(target + at, 16), scales, v128.load(source + at, 16)), 16);
  }
}

export function multiply(n: i32, a: usize, b: usize, into: usize): void {
  for (let at: usize = 0, end = (n as usize) << 3; at < end; at += 32) {
    v128.store(into + at, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    v128.store(into + at, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)), 16);
  }
}

/** into = scale * source + shift */
export function rescale(n: i32, source: usize, scale: f64, shift: f64, into: usize): void {
  const scales = f64x2.splat(scale);
  const shifts = f64x2.splat(shift);
  for (let at: usize = 0, end = (n as usize) << 3; at < end; at += 16)
    v128.store(into + at, addProduct(shifts, scales, v128.load(source + at)));
}

export function clear(n: i32, into: usize): void {
  memory.fill(into, 0, (n as usize) << 3);
}

/** Adds the inner products of a column with four that lie `stride` bytes apart, reading it once for all four. */
function addFourProducts(n: i32, column: usize, a: usize, stride: usize, into: usize): void {
  const b = a + stride;
  const c = b + stride;
  const d = c + stride;
  let withA = f64x2.splat(0);
  let withB = withA;
  let withC = withA;
  let withD = withA;
  for (let at: usize = 0, end = ((n & ~1) as usize) << 3; at < end; at += 16) {
    const pair = v128.load(column + at);
    withA = addProduct(withA, pair, v128.load(a + at));
    withB = addProduct(withB, pair, v128.load(b + at));
    withC = addProduct(withC, pair, v128.load(c + at));
    withD = addProduct(withD, pair, v128.load(d + at));
  }
  addNumber(into, 0, bothLanes(withA));
  addNumber(into, 1, bothLanes(withB));
  addNumber(into, 2, bothLanes(withC));
  addNumber(into, 3, bothLanes(withD));
  if (n & 1)
    for (let k = 0; k < 4; k++)
      addNumber(into, k, numberAt(column, n - 1) * numberAt(a + (k as usize) * stride, n - 1));
}

/** Adds to the lower triangle of X'X, row-major. */
export function addCrossProducts(n: i32, first: usize, stride: usize, size: i32, matrix: usize): void {
  for (let i = 0; i < size; i++) {
    const column = first + (i as usize) * stride;
    let j = 0;
    for (; j + 3 <= i; j += 4)
      addFourProducts(n, column, first + (j as usize) * stride, stride, matrix + (((i * size + j) as usize) << 3));
    for (; j <= i; j++) addNumber(matrix, i * size + j, dot(n, column, first + (j as usize) * stride));
  }
}

/** Updates the least and the greatest value, and the counts of NaN and of other values that are not whole. */
export function summarise(n: i32, values: usize, summary: usize): void {
  let least = numberAt(summary, 0);
  let greatest = numberAt(summary, 1);
  let nMissing = 0;
  let nFractions = 0;
  for (let i = 0; i < n; i++) {
    const value = numberAt(values, i);
    if (value < least) least = value;
    if (value > greatest) greatest = value;
    // An infinity less itself is NaN, so it is not whole either.
    if (value - trunc(value) !== 0) {
      if (isNaN(value)) nMissing++;
      else nFractions++;
    }
  }
  setNumber(summary, 0, least);
  setNumber(summary, 1, greatest);
  addNumber(summary, 2, nMissing);
  addNumber(summary, 3, nFractions);
}
