import { sequence } from './vectors.js';

/** Assigns each element to one of `size` groups. */
export interface Grouping {
  readonly codes: Int32Array;
  readonly size: number;
}

export function countByGroup({ codes, size }: Grouping): Int32Array {
  const counts = new Int32Array(size);
  for (let i = 0; i < codes.length; i++) counts[codes[i]]++;
  return counts;
}

export function sumByGroup({ codes, size }: Grouping, values: Float64Array): Float64Array {
  const sums = new Float64Array(size);
  for (let i = 0; i < codes.length; i++) sums[codes[i]] += values[i];
  return sums;
}

/** Where each group starts once the elements are in order of group, and at the end their count. */
export function groupStarts(grouping: Grouping): Int32Array {
  const counts = countByGroup(grouping);
  const starts = new Int32Array(grouping.size + 1);
  for (let group = 0; group < grouping.size; group++) starts[group + 1] = starts[group] + counts[group];
  return starts;
}

/** A stable counting sort of all the elements, taken in `order`, by their group. */
export function orderByGroup(grouping: Grouping, order = sequence(grouping.codes.length)): Int32Array {
  const next = groupStarts(grouping);
  const sorted = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) sorted[next[grouping.codes[order[i]]]++] = order[i];
  return sorted;
}

/** Each group's elements. */
export function membersByGroup(grouping: Grouping): Int32Array[] {
  const order = orderByGroup(grouping);
  const starts = groupStarts(grouping);
  return Array.from({ length: grouping.size }, (_, group) => order.subarray(starts[group], starts[group + 1]));
}

/** The outer group of each inner group; undefined when some inner group spans two, so that they are not nested. */
export function enclosingGroups(inner: Grouping, outer: Grouping): Int32Array | undefined {
  if (inner.codes === outer.codes) return sequence(inner.size);
  const enclosing = new Int32Array(inner.size).fill(-1);
  for (let i = 0; i < inner.codes.length; i++) {
    const known = enclosing[inner.codes[i]];
    if (known < 0) enclosing[inner.codes[i]] = outer.codes[i];
    else if (known !== outer.codes[i]) return undefined;
  }
  return enclosing;
}
