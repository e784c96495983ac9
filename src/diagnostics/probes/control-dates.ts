/** The dates across which the changes of the never treated are compared. */
import { countByGroup, sumByGroup } from '../../numerics/grouping.js';
import { indicesWhere, range } from '../../numerics/vectors.js';
import type { Comparison } from './comparison.js';

/** A change is measured over up to this many periods on each side of a date. */
const MAX_WINDOW = 4;
const MAX_EARLIER_DATES = 24;

export interface ControlDates {
  /** The first start, and that of the largest cohort. */
  starts: number[];
  earlier: number[];
  window: number;
}

/** `nRows` says how many rows each of the comparison's stands for. Undefined with under two periods before the first start. */
export function controlDates({ start, onset, periods }: Comparison, nRows?: Float64Array): ControlDates | undefined {
  const byStart = { codes: start, size: periods.size + 1 };
  const sizes = (nRows ? sumByGroup(byStart, nRows) : countByGroup(byStart)).subarray(0, periods.size);
  const first = sizes.findIndex((size, period) => size > 0 && period > 0);
  if (first < 0) return undefined;
  const starts = [...new Set([first, sizes.indexOf(range(sizes.subarray(first))[1], first)])];
  const firstOnset = range(onset.filter((period) => period > 0))[0];
  const window = Math.min(MAX_WINDOW, firstOnset >> 1, periods.size - Math.max(...starts));
  if (window < 1) return undefined;
  const earlier = [...indicesWhere(firstOnset - window + 1, (date) => date >= window)].slice(-MAX_EARLIER_DATES);
  return { starts, earlier, window };
}
