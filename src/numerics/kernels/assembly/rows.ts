// Scans of rows that are in order of unit.
import { codeAt, numberAt, setCode } from './memory';

/** How many of a piece's distinct groups a later one is held against. */
const MAX_PATTERNS = 32;

/** Holds each of n pairs against the next. Bit 1: the major falls. Within one major, the minor falls (2), repeats (4) or rises (8). */
export function compareNeighbours(n: i32, major: usize, minor: usize): i32 {
  let falls = i32x4.splat(0);
  let sinks = falls;
  let repeats = falls;
  let rises = falls;
  const count = i32x4.splat(n);
  let index = i32x4(0, 1, 2, 3);
  for (let at: usize = 0, end = (n as usize) << 2; at < end; at += 16) {
    const isInside = i32x4.lt_s(index, count);
    const isSame = v128.and(isInside, i32x4.eq(v128.load(major + at), v128.load(major + at, 4)));
    const before = v128.load(minor + at);
    const after = v128.load(minor + at, 4);
    falls = v128.or(falls, v128.and(isInside, i32x4.gt_s(v128.load(major + at), v128.load(major + at, 4))));
    sinks = v128.or(sinks, v128.and(isSame, i32x4.gt_s(before, after)));
    repeats = v128.or(repeats, v128.and(isSame, i32x4.eq(before, after)));
    rises = v128.or(rises, v128.and(isSame, i32x4.lt_s(before, after)));
    index = i32x4.add(index, i32x4.splat(4));
  }
  return (
    i32(v128.any_true(falls)) |
    (i32(v128.any_true(sinks)) << 1) |
    (i32(v128.any_true(repeats)) << 2) |
    (i32(v128.any_true(rises)) << 3)
  );
}

/** Whether any of n values differs from the next within a group. */
export function changesWithin(n: i32, codes: usize, values: usize): bool {
  for (let i = 0; i < n; i++)
    if (numberAt(values, i) !== numberAt(values, i + 1) && codeAt(codes, i) === codeAt(codes, i + 1)) return true;
  return false;
}

/** Updates each unit's first treated and last untreated period. True if some value is neither 0, 1 nor NaN. */
export function tracePaths(
  n: i32,
  units: usize,
  periods: usize,
  treatment: usize,
  firstTreated: usize,
  lastUntreated: usize,
): bool {
  let hasDose = false;
  for (let i = 0; i < n;) {
    const unit = codeAt(units, i);
    let first = i32.MAX_VALUE;
    let last = -1;
    do {
      const value = numberAt(treatment, i);
      if (value === 0) last = max(last, codeAt(periods, i));
      else if (!isNaN(value)) {
        first = min(first, codeAt(periods, i));
        if (value !== 1) hasDose = true;
      }
    } while (++i < n && codeAt(units, i) === unit);
    if (unit < 0) continue;
    setCode(firstTreated, unit, min(first, codeAt(firstTreated, unit)));
    setCode(lastUntreated, unit, max(last, codeAt(lastUntreated, unit)));
  }
  return hasDose;
}

function areAlike(keys: usize, weights: usize, start: i32, other: i32, length: i32): bool {
  // Cohorts differ late, so the end is looked at first.
  for (let i = length - 1; i >= 0; i--) if (codeAt(keys, start + i) !== codeAt(keys, other + i)) return false;
  if (weights)
    for (let i = length - 1; i >= 0; i--)
      if (numberAt(weights, start + i) !== numberAt(weights, other + i)) return false;
  return true;
}

/**
 * Lists the groups that repeat no earlier one's keys and weights (0: all equal), each as its first row, its length and
 * how many groups are like it. Returns their number.
 */
export function listPatterns(n: i32, groups: usize, keys: usize, weights: usize, list: usize): i32 {
  let count = 0;
  for (let start = 0, end = 0; start < n; start = end) {
    while (++end < n && codeAt(groups, end) === codeAt(groups, start));
    const length = end - start;
    let known = min(count, MAX_PATTERNS) - 1;
    while (
      known >= 0 &&
      !(codeAt(list, 3 * known + 1) === length && areAlike(keys, weights, start, codeAt(list, 3 * known), length))
    )
      known--;
    if (known >= 0) {
      setCode(list, 3 * known + 2, codeAt(list, 3 * known + 2) + 1);
      continue;
    }
    setCode(list, 3 * count, start);
    setCode(list, 3 * count + 1, length);
    setCode(list, 3 * count++ + 2, 1);
  }
  return count;
}
