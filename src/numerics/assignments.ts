/** The ways of dealing out a list of numbered paths, some of them equal. */
import { createRandom, shuffle } from './random.js';

/** n! over the factorials of the counts of equal paths; Infinity once it is beyond any use. */
export function countAssignments(paths: Int32Array): number {
  const seen = new Map<number, number>();
  let count = 1;
  for (const [index, path] of paths.toSorted().entries()) {
    seen.set(path, (seen.get(path) ?? 0) + 1);
    count = Math.round((count * (index + 1)) / (seen.get(path) ?? 1));
    if (count > 1e12) return Infinity;
  }
  return count;
}

/** Each distinct assignment once, in lexicographic order. */
export function* allAssignments(paths: Int32Array): Generator<Int32Array> {
  const current = paths.toSorted();
  for (;;) {
    yield current;
    const pivot = current.findLastIndex((path, index) => path < current[index + 1]);
    if (pivot < 0) return;
    const successor = current.findLastIndex((path) => path > current[pivot]);
    [current[pivot], current[successor]] = [current[successor], current[pivot]];
    current.subarray(pivot + 1).reverse();
  }
}

export function* randomAssignments(paths: Int32Array, count: number, seed: number): Generator<Int32Array> {
  const random = createRandom(seed);
  for (let draw = 0; draw < count; draw++) yield Int32Array.from(shuffle([...paths], random));
}
