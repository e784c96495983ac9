// A negative code belongs to no group.
import { addNumber, codeAt, numberAt, setCode, setNumber } from './memory';

export * from './poisson';

export function addCounts(n: i32, codes: usize, counts: usize): void {
  for (let i = 0; i < n; i++) {
    const code = codeAt(codes, i);
    if (code >= 0) setCode(counts, code, codeAt(counts, code) + 1);
  }
}

/** A run of one code is summed in a register, where each addition need not wait for the last one's store. */
export function addTotals(n: i32, codes: usize, values: usize, totals: usize): void {
  for (let i = 0; i < n;) {
    const code = codeAt(codes, i);
    let total = numberAt(values, i);
    while (++i < n && codeAt(codes, i) === code) total += numberAt(values, i);
    if (code >= 0) addNumber(totals, code, total);
  }
}

export function subtractMeans(n: i32, codes: usize, totals: usize, weights: usize, values: usize): void {
  for (let i = 0; i < n;) {
    const code = codeAt(codes, i);
    const mean = code < 0 ? 0 : numberAt(totals, code) / numberAt(weights, code);
    do addNumber(values, i, -mean);
    while (++i < n && codeAt(codes, i) === code);
  }
}

/** Each row's entry of the table, or 0. */
export function lookUp(n: i32, codes: usize, table: usize, into: usize): void {
  for (let i = 0; i < n; i++) {
    const code = codeAt(codes, i);
    setNumber(into, i, code < 0 ? 0 : numberAt(table, code));
  }
}

export function recode(n: i32, codes: usize, newCodes: usize): void {
  for (let i = 0; i < n; i++) {
    const code = codeAt(codes, i);
    setCode(codes, i, code < 0 ? -1 : codeAt(newCodes, code));
  }
}

/** into = major * size + minor */
export function crossCodes(n: i32, major: usize, size: i32, minor: usize, into: usize): void {
  const sizes = i32x4.splat(size);
  for (let at: usize = 0, end = (n as usize) << 2; at < end; at += 16)
    v128.store(into + at, i32x4.add(i32x4.mul(v128.load(major + at), sizes), v128.load(minor + at)));
}

/** Each whole value's distance from the least, or -1 for NaN, marking those that occur. */
export function markOffsets(n: i32, values: usize, least: f64, occurs: usize, offsets: usize): void {
  for (let i = 0; i < n; i++) {
    const distance = numberAt(values, i) - least;
    const offset = distance >= 0 ? (distance as i32) : -1;
    if (offset >= 0) setCode(occurs, offset, 1);
    setCode(offsets, i, offset);
  }
}

/** Adds each value to a row-major table of that `width`, in the row and the column that its two codes name. */
export function addPairTotals(n: i32, rows: usize, columns: usize, values: usize, width: i32, table: usize): void {
  for (let i = 0; i < n; i++) {
    const row = codeAt(rows, i);
    const column = codeAt(columns, i);
    if ((row | column) >= 0) addNumber(table, row * width + column, numberAt(values, i));
  }
}

/** Divides the first `n` columns of a row-major table by the roots of their `divisors`. */
export function divideByRoots(n: i32, divisors: usize, nRows: i32, width: i32, table: usize): void {
  for (let column = 0; column < n; column++) {
    const scale = 1 / sqrt(numberAt(divisors, column));
    for (let at = column; at < nRows * width; at += width) setNumber(table, at, scale * numberAt(table, at));
  }
}
