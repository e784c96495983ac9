// A piece of a grid is whole runs of `width` rows, so these need no codes. A table by run starts at the piece's first.
import { addNumber, codeAt, numberAt, setCode, setNumber } from './memory';

/** Whether the codes count the runs from `firstRun`, and the rows within each from 0. */
export function isGrid(n: i32, width: i32, firstRun: i32, major: usize, minor: usize): bool {
  const widths = i32x4.splat(width);
  const count = i32x4.splat(n);
  let index = i32x4(0, 1, 2, 3);
  let faults = i32x4.splat(0);
  const offset = i32x4.splat(firstRun * width);
  for (let at: usize = 0, end = (n as usize) << 2; at < end; at += 16) {
    // The minor code is known to be below the width, so only one pair gives a row's number.
    const number = i32x4.add(i32x4.mul(v128.load(major + at), widths), v128.load(minor + at));
    const isWrong = v128.or(
      i32x4.ne(number, i32x4.add(index, offset)),
      i32x4.lt_s(v128.load(minor + at), i32x4.splat(0)),
    );
    faults = v128.or(faults, v128.and(isWrong, i32x4.lt_s(index, count)));
    index = i32x4.add(index, i32x4.splat(4));
  }
  return !v128.any_true(faults);
}

export function addRunTotals(n: i32, width: i32, values: usize, totals: usize): void {
  const bytes = (width as usize) << 3;
  const fours = bytes & ~31;
  for (let run = values, end = values + ((n as usize) << 3), index = 0; run < end; run += bytes, index++) {
    let sums = f64x2.splat(0);
    let at = run;
    for (; at < run + fours; at += 32) sums = f64x2.add(sums, f64x2.add(v128.load(at), v128.load(at, 16)));
    let total = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
    for (; at < run + bytes; at += 8) total += load<f64>(at);
    addNumber(totals, index, total);
  }
}

export function subtractRunMeans(n: i32, width: i32, totals: usize, weights: usize, values: usize): void {
  const bytes = (width as usize) << 3;
  const fours = bytes & ~31;
  for (let run = values, end = values + ((n as usize) << 3), index = 0; run < end; run += bytes, index++) {
    const mean = numberAt(totals, index) / numberAt(weights, index);
    const means = f64x2.splat(mean);
    let at = run;
    for (; at < run + fours; at += 32) {
      v128.store(at, f64x2.sub(v128.load(at), means));
      v128.store(at, f64x2.sub(v128.load(at, 16), means), 16);
    }
    for (; at < run + bytes; at += 8) store<f64>(at, load<f64>(at) - mean);
  }
}

/** Totals by place within the run. */
export function addPlaceTotals(n: i32, width: i32, values: usize, totals: usize): void {
  const bytes = (width as usize) << 3;
  const end = values + ((n as usize) << 3);
  let place = 0;
  for (; place + 4 <= width; place += 4) {
    let first = f64x2.splat(0);
    let second = first;
    for (let at = values + ((place as usize) << 3); at < end; at += bytes) {
      first = f64x2.add(first, v128.load(at));
      second = f64x2.add(second, v128.load(at, 16));
    }
    const into = totals + ((place as usize) << 3);
    v128.store(into, f64x2.add(v128.load(into), first));
    v128.store(into, f64x2.add(v128.load(into, 16), second), 16);
  }
  for (; place < width; place++) {
    let total: f64 = 0;
    for (let at = values + ((place as usize) << 3); at < end; at += bytes) total += load<f64>(at);
    addNumber(totals, place, total);
  }
}

/** Every run gets the table. */
export function repeatTable(n: i32, width: i32, table: usize, into: usize): void {
  for (let place = 0; place < width; place++) setNumber(into, place, numberAt(table, place));
  for (let done = width; done < n; done *= 2)
    memory.copy(into + ((done as usize) << 3), into, (min(done, n - done) as usize) << 3);
}

/** As `tracePaths`. Each run is searched from the end at which the answer lies. */
export function traceRuns(n: i32, width: i32, treatment: usize, firstTreated: usize, lastUntreated: usize): bool {
  for (let start = 0, run = 0; start < n; start += width, run++) {
    let first = 0;
    while (first < width && !(abs(numberAt(treatment, start + first)) > 0)) first++;
    let last = width - 1;
    while (last >= 0 && numberAt(treatment, start + last) !== 0) last--;
    setCode(firstTreated, run, first);
    setCode(lastUntreated, run, last);
  }
  let doses = f64x2.splat(0);
  for (let at = treatment, end = treatment + (((n & ~1) as usize) << 3); at < end; at += 16)
    doses = v128.or(
      doses,
      v128.and(f64x2.gt(f64x2.abs(v128.load(at)), f64x2.splat(0)), f64x2.ne(v128.load(at), f64x2.splat(1))),
    );
  const last = numberAt(treatment, n - 1);
  return v128.any_true(doses) || (abs(last) > 0 && last !== 1);
}

/** Lays the listed runs out place by place: first all their first values, then all their second, and so on. */
export function transposeRuns(nRuns: i32, width: i32, runs: usize, firstRun: i32, values: usize, into: usize): void {
  const stride = (nRuns as usize) << 3;
  for (let i = 0; i < nRuns; i++) {
    let from = values + ((((codeAt(runs, i) - firstRun) * width) as usize) << 3);
    for (let to = into + ((i as usize) << 3), end = to + stride * (width as usize); to < end; to += stride, from += 8)
      store<f64>(to, load<f64>(from));
  }
}
