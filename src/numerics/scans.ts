/** What one reading of a long column can tell of it. */
import { isGrid, passOverRuns } from './grid.js';
import type { Grouping } from './grouping.js';
import { Pass } from './kernels/pass.js';

export interface NumberSummary {
  /** The least and the greatest of the values that are not NaN. */
  least: number;
  greatest: number;
  nMissing: number;
  /** Every value that is not NaN is a whole number. */
  isInteger: boolean;
}

export function summariseNumbers(values: Float64Array): NumberSummary {
  const summary = Float64Array.of(Infinity, -Infinity, 0, 0);
  const pass = new Pass(values.length);
  const lane = pass.reads(values);
  const accumulator = pass.accumulator(summary);
  pass.run((kernels, n) => kernels.summarise(n, lane, accumulator));
  const [least, greatest, nMissing, nFractions] = summary;
  return { least, greatest, nMissing, isInteger: nFractions === 0 };
}

/**
 * Writes each whole number's distance from `least` to `offsets`, and -1 for NaN. The result has a flag for each of the
 * `nOffsets` distances, which is 0 unless it occurs.
 */
export function markOffsets(values: Float64Array, least: number, nOffsets: number, offsets: Int32Array): Int32Array {
  const occurs = new Int32Array(nOffsets);
  const pass = new Pass(values.length);
  const lane = pass.reads(values);
  const flags = pass.accumulator(occurs);
  const into = pass.writes(offsets);
  pass.run((kernels, n) => kernels.markOffsets(n, lane, least, flags, into));
  return occurs;
}

export interface ZeroBounds {
  /** Every value is 0 or 1. */
  isBinary: boolean;
  /** For each group, the first place with a value other than 0, or the number of places when there is none. */
  firstNonZero: Int32Array;
  /** For each group, the last place with a 0, or -1. */
  lastZero: Int32Array;
}

/** Where each group's values stop and start being 0, along `places`. NaN is skipped, and the rows may be in any order. */
export function zeroBounds(values: Float64Array, groups: Grouping, places: Grouping): ZeroBounds {
  const firstNonZero = new Int32Array(groups.size).fill(places.size);
  const lastZero = new Int32Array(groups.size).fill(-1);
  const width = isGrid(groups, places) ? places.size : undefined;
  const pass = passOverRuns(values.length, width);
  const lane = pass.reads(values);
  const first = pass.accumulator(firstNonZero);
  const last = pass.accumulator(lastZero);
  const groupLane = width ? 0 : pass.reads(groups.codes);
  const placeLane = width ? 0 : pass.reads(places.codes);
  let isBinary = true;
  pass.run((kernels, n, start) => {
    const hasOtherValue = width
      ? kernels.traceRuns(n, width, lane, first + (4 * start) / width, last + (4 * start) / width)
      : kernels.tracePaths(n, groupLane, placeLane, lane, first, last);
    if (hasOtherValue) isBinary = false;
  });
  return { isBinary, firstNonZero, lastZero };
}

/** The sum of the values that are not NaN. */
export function sumPresent(values: Float64Array): number {
  const pass = new Pass(values.length);
  const lane = pass.reads(values);
  let total = 0;
  pass.run((kernels, n) => void (total = kernels.addPresent(n, lane, total)));
  return total;
}

const N_SAMPLED = 1000;
const MOST_SCALE = 1e9;
const MOST_BITS = 2 ** 28;
/** With more bits than this for each value, hashing is quicker. */
const MOST_BITS_PER_VALUE = 64;

/**
 * The number of distinct values, NaN aside, where they are short decimals in a narrow range, as a text file's mostly
 * are; otherwise undefined. Each is then k / 10^d for a whole k of its own, which has a bit in a table.
 */
export function countDecimals(values: Float64Array, least: number, greatest: number): number | undefined {
  let scale = 1;
  for (let row = 0; row < values.length; row += Math.ceil(values.length / N_SAMPLED)) {
    const value = values[row];
    while (scale <= MOST_SCALE && !Number.isNaN(value) && Math.round(value * scale) / scale !== value) scale *= 10;
  }
  const first = Math.floor(least * scale);
  const nBits = Math.ceil(greatest * scale) - first + 1;
  const fits = nBits > 0 && nBits <= Math.min(MOST_BITS, MOST_BITS_PER_VALUE * values.length);
  if (scale > MOST_SCALE || !fits) return undefined;
  const pass = new Pass(values.length);
  const lane = pass.reads(values);
  const nBytes = Math.ceil(nBits / 8);
  const bits = pass.scratch(nBytes);
  let count = 0;
  const hasOtherValue = pass.run((kernels, n, start) => {
    if (start === 0) pass.view(1, bits, nBytes).fill(0);
    const nNew = kernels.markDecimals(n, lane, scale, first, bits);
    count += nNew;
    return nNew < 0;
  });
  return hasOtherValue ? undefined : count;
}
