/** Other ways in which the same treatment paths could have been dealt out. */
import { enclosingGroups, type Grouping, recode } from '../../numerics/grouping.js';
import { createRandom, shuffle } from '../../numerics/random.js';
import { isBalanced, type Panel, treatmentOf } from '../../panel/panel.js';
import { findDuplicates } from '../../panel/checks.js';
import type { Factor } from '../../panel/factor.js';
import { withGroup } from './refit.js';

export interface Assignment {
  /** What paths are dealt to: clusters when each has a single path, else units. */
  members: Factor;
  /** Each member's path, by number. */
  paths: Int32Array;
  panelWith(paths: Int32Array): Panel;
}

/** Each row's path, and how to rebuild the panel from each row's new one. */
function rowPaths(panel: Panel): { paths: Grouping; rebuild: (members: Factor, paths: Int32Array) => Panel } | string {
  const { cohorts, group, units, periods } = panel;
  if (group)
    return {
      paths: { codes: Int32Array.from(group), size: 2 },
      rebuild: (members, paths) => withGroup(panel, members, paths),
    };
  if (cohorts) {
    return {
      paths: cohorts,
      rebuild: ({ codes }, paths) => ({
        ...panel,
        treatment: undefined,
        cohorts: { ...cohorts, codes: recode(codes, paths) },
      }),
    };
  }
  if (!units || !periods || !isBalanced(panel) || findDuplicates(units, periods)) {
    return "A treatment that is a dose or switches off can be dealt to other units only in a balanced panel, where every unit's whole path is known.";
  }
  const treatment = treatmentOf(panel);
  const pathOf = (unit: number): Float64Array => treatment.subarray(unit * periods.size, (unit + 1) * periods.size);
  const ownerOf = new Map<string, number>();
  const owners = Int32Array.from(
    units.labels,
    (_, unit) => ownerOf.get(pathOf(unit).join()) ?? (ownerOf.set(pathOf(unit).join(), unit), unit),
  );
  return {
    paths: { codes: recode(units.codes, owners), size: units.size },
    rebuild: ({ codes }, paths) => ({
      ...panel,
      treatment: treatment.map((_, row) => treatment[paths[codes[row]] * periods.size + periods.codes[row]]),
    }),
  };
}

/** The observed assignment, or why there is none to shuffle. */
export function assignmentOf(panel: Panel): Assignment | string {
  const found = rowPaths(panel);
  if (typeof found === 'string') return found;
  const { clusters, units } = panel;
  const isAboveUnits = clusters && (!units || enclosingGroups(units, clusters));
  for (const members of [isAboveUnits ? clusters : undefined, units]) {
    const paths = members && enclosingGroups(members, found.paths);
    if (paths) return { members, paths, panelWith: (dealt) => found.rebuild(members, dealt) };
  }
  return 'The treated group changes within a unit or cluster, so there are no whole paths to shuffle.';
}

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
