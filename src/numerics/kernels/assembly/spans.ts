// Loops over n numbers that never write past them, so that they can work on the rows of a table with no padding.
import { addNumber, numberAt, setNumber } from './memory';

/** The address `count` numbers further on. */
export function after(array: usize, count: i32): usize {
  return array + ((count as usize) << 3);
}

function pairedBytes(n: i32): usize {
  return ((n & ~1) as usize) << 3;
}

export function totalOf(n: i32, values: usize): f64 {
  let pair = f64x2.splat(0);
  for (let at: usize = 0, end = pairedBytes(n); at < end; at += 16) pair = f64x2.add(pair, v128.load(values + at));
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1) + (n & 1 ? numberAt(values, n - 1) : 0);
}

/** target += scale * source */
export function addMultiple(n: i32, target: usize, source: usize, scale: f64): void {
  const scales = f64x2.splat(scale);
  for (let at: usize = 0, end = pairedBytes(n); at < end; at += 16)
    v128.store(target + at, f64x2.add(v128.load(target + at), f64x2.mul(scales, v128.load(source + at))));
  if (n & 1) addNumber(target, n - 1, scale * numberAt(source, n - 1));
}

/** into = scale * source + shift */
export function setLinear(n: i32, into: usize, source: usize, scale: f64, shift: f64): void {
  const scales = f64x2.splat(scale);
  const shifts = f64x2.splat(shift);
  for (let at: usize = 0, end = pairedBytes(n); at < end; at += 16)
    v128.store(into + at, f64x2.add(shifts, f64x2.mul(scales, v128.load(source + at))));
  if (n & 1) setNumber(into, n - 1, scale * numberAt(source, n - 1) + shift);
}

/** into = a * b */
export function setProduct(n: i32, into: usize, a: usize, b: usize): void {
  for (let at: usize = 0, end = pairedBytes(n); at < end; at += 16)
    v128.store(into + at, f64x2.mul(v128.load(a + at), v128.load(b + at)));
  if (n & 1) setNumber(into, n - 1, numberAt(a, n - 1) * numberAt(b, n - 1));
}

/** Whether each of the weights is `scale` times its entry of `shape`, to within rounding. */
export function isMultiple(n: i32, weights: usize, shape: usize, scale: f64): bool {
  const ROUNDING = 1e-14;
  const scales = f64x2.splat(scale);
  const slack = f64x2.splat(ROUNDING);
  for (let at: usize = 0, end = pairedBytes(n); at < end; at += 16) {
    const pair = v128.load(weights + at);
    const gaps = f64x2.abs(f64x2.sub(pair, f64x2.mul(scales, v128.load(shape + at))));
    if (v128.any_true(f64x2.gt(gaps, f64x2.mul(slack, pair)))) return false;
  }
  const last = numberAt(weights, n - 1);
  return abs(last - scale * numberAt(shape, n - 1)) <= ROUNDING * last;
}
