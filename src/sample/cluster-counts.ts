/** How many independent pieces of evidence a group of rows holds. */
import { type Grouping, groupStarts, orderByGroup } from '../numerics/grouping.js';
import { gatherNumbers } from '../numerics/vectors.js';

export interface ClusterCount {
  count: number;
  /** Kish's (Σw)² / Σw², over the clusters' total weights: so many equal clusters would give as precise a mean. */
  effective: number;
  /**
   * The same over their squared weights: so many equal clusters would tell that mean's variance as well (Carter,
   * Schnepel and Steigerwald 2017). One heavy cluster among very many light ones shows only here.
   */
  effectiveForVariance: number;
  /** Of all of them together. */
  weight: number;
}

/** `weights` has each cluster's total. */
export function countClusters(weights: Float64Array): ClusterCount {
  const count = weights.length;
  if (count === 0) return { count, effective: 0, effectiveForVariance: 0, weight: 0 };
  let weight = 0;
  let squares = 0;
  let fourthPowers = 0;
  for (let cluster = 0; cluster < count; cluster++) weight += weights[cluster];
  for (let cluster = 0; cluster < count; cluster++) {
    const share = weights[cluster] / weight;
    squares += share * share;
    fourthPowers += share * share * share * share;
  }
  return { count, effective: 1 / squares, effectiveForVariance: (squares * squares) / fourthPowers, weight };
}

/** The clusters within each group. Without `clusters`, each element is one. A cluster may count in several groups. */
export function countClustersByGroup(groups: Grouping, weights: Float64Array, clusters?: Grouping): ClusterCount[] {
  const order = orderByGroup(groups);
  const starts = groupStarts(groups);
  if (!clusters) {
    const sorted = gatherNumbers(weights, order);
    return Array.from({ length: groups.size }, (_, group) =>
      countClusters(sorted.subarray(starts[group], starts[group + 1])),
    );
  }
  const totals = new Float64Array(clusters.size);
  const lastGroup = new Int32Array(totals.length).fill(-1);
  const slots = new Int32Array(totals.length);
  return Array.from({ length: groups.size }, (_, group) => {
    let nSeen = 0;
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      const element = order[place];
      const cluster = clusters.codes[element];
      if (lastGroup[cluster] !== group) {
        lastGroup[cluster] = group;
        slots[cluster] = nSeen;
        totals[nSeen] = 0;
        nSeen++;
      }
      totals[slots[cluster]] += weights[element];
    }
    return countClusters(totals.subarray(0, nSeen));
  });
}
