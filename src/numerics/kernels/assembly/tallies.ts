// What a description of a numeric column needs. NaN is a missing value.
import { numberAt } from './memory';

/** Adds to `total` in the order of the rows, so that the sum is that of a plain loop. */
export function addPresent(n: i32, values: usize, total: f64): f64 {
  for (let i = 0; i < n; i++) {
    const value = numberAt(values, i);
    if (value === value) total += value;
  }
  return total;
}

/**
 * Where each value is k / scale for a whole k, sets bit k - first. Returns how many of the bits were not yet set, or -1
 * at a value of another form.
 */
export function markDecimals(n: i32, values: usize, scale: f64, first: f64, bits: usize): i32 {
  let count = 0;
  for (let i = 0; i < n; i++) {
    const value = numberAt(values, i);
    if (value !== value) continue;
    const whole = nearest(value * scale);
    if (whole / scale !== value) return -1;
    const bit = (whole - first) as i32;
    const byte = load<u8>(bits + (bit >>> 3)) as i32;
    count += 1 - ((byte >>> (bit & 7)) & 1);
    store<u8>(bits + (bit >>> 3), byte | (1 << (bit & 7)));
  }
  return count;
}
