import { codeAt, numberAt, setNumber } from './memory';

/** 2^k for whole k within the exponent's range. Adding 2^52 leaves the biased exponent in the lowest bits. */
function powersOfTwo(k: v128): v128 {
  return i64x2.shl(f64x2.add(k, f64x2.splat(4503599627370496.0 + 1023.0)), 52);
}

/** One step of Horner's rule. */
function timesPlus(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/**
 * e^x = 2^k e^r, where k is the whole number nearest to x / log 2. Then |r| < 0.35, and Taylor's series to r^13 is exact to
 * rounding. log 2 comes in two parts, of which the first times k is exact (Cody and Waite 1980).
 */
export function exponentiate(n: i32, values: usize, into: usize): void {
  for (let at: usize = 0, end = (n as usize) << 3; at < end; at += 16) {
    const x = f64x2.pmin(f64x2.pmax(v128.load(values + at), f64x2.splat(-1000)), f64x2.splat(1000));
    const k = f64x2.nearest(f64x2.mul(x, f64x2.splat(Math.LOG2E)));
    const rough = f64x2.sub(x, f64x2.mul(k, f64x2.splat(0.6931471803691238)));
    const r = f64x2.sub(rough, f64x2.mul(k, f64x2.splat(1.9082149292705877e-10)));
    const square = f64x2.mul(r, r);
    // The even and the odd terms are summed apart, so that neither waits for the other.
    let even = timesPlus(f64x2.splat(1.0 / 479001600), square, 1.0 / 3628800);
    let odd = timesPlus(f64x2.splat(1.0 / 6227020800.0), square, 1.0 / 39916800);
    even = timesPlus(timesPlus(even, square, 1.0 / 40320), square, 1.0 / 720);
    odd = timesPlus(timesPlus(odd, square, 1.0 / 362880), square, 1.0 / 5040);
    even = timesPlus(timesPlus(even, square, 1.0 / 24), square, 0.5);
    odd = timesPlus(timesPlus(odd, square, 1.0 / 120), square, 1.0 / 6);
    const higherTerms = f64x2.mul(square, f64x2.add(even, f64x2.mul(odd, r)));
    const series = f64x2.add(f64x2.splat(1), f64x2.add(r, higherTerms));
    // 2^k comes in two halves, so that the product overflows and underflows where e^x does.
    const half = f64x2.nearest(f64x2.mul(k, f64x2.splat(0.5)));
    v128.store(into + at, f64x2.mul(f64x2.mul(series, powersOfTwo(half)), powersOfTwo(f64x2.sub(k, half))));
  }
}

/** Scales each run of a code so that it sums to that code's total, and records the factor. */
export function scaleToTotals(n: i32, codes: usize, totals: usize, values: usize, factors: usize): void {
  for (let start = 0, end = 0; start < n; start = end) {
    const code = codeAt(codes, start);
    let sum = numberAt(values, start);
    while (++end < n && codeAt(codes, end) === code) sum += numberAt(values, end);
    const factor = numberAt(totals, code) / sum;
    setNumber(factors, code, factor);
    for (let i = start; i < end; i++) setNumber(values, i, factor * numberAt(values, i));
  }
}

/** into = index + (y - mean) / mean */
export function workingCounts(n: i32, index: usize, outcome: usize, means: usize, into: usize): void {
  for (let at: usize = 0, end = (n as usize) << 3; at < end; at += 16) {
    const mean = v128.load(means + at);
    const relativeGap = f64x2.div(f64x2.sub(v128.load(outcome + at), mean), mean);
    v128.store(into + at, f64x2.add(v128.load(index + at), relativeGap));
  }
}
