/** The few facts about a fitted sample that warnings, next steps and reports rest on. They outlive its rows. */
import { countByGroup, type Grouping, sumByGroup } from '../numerics/grouping.js';
import { summariseNumbers } from '../numerics/scans.js';
import { sum } from '../numerics/vectors.js';
import { type ClusterCount, countClusters, countClustersByGroup } from './cluster-counts.js';
import type { Sample } from './sample.js';

/** Most outcomes show a fraction within so many rows, and the rest then need not be read. */
const FIRST_LOOK = 64;

export interface SampleFacts {
  /** The name of the sample's kind, which adds facts of its own. */
  kind: string;
  nRows: number;
  /** The counts of units are null where the sample has none. */
  nUnits: number | null;
  nTreatedUnits: number | null;
  nControlUnits: number | null;
  /** Without clusters, each row is one. */
  nClusters: number;
  /** Clusters with some row on the treated side, and clusters with some row on the other. */
  nTreatedClusters: number;
  nControlClusters: number;
  /** The same clusters, with their weights and sizes allowed for. Results stored by earlier releases lack it. */
  clusterCounts?: Record<'all' | 'treated' | 'control', ClusterCount>;
  /** The fit also took its controls from the treated side, so few clusters on the other side are no weakness. */
  hasTreatedControls?: boolean;
  outcomeKind: 'binary' | 'count' | 'real';
}

/** The clusters that alone serve as controls, and so limit what the data can show; 0 where none do. */
export function countSoleControls({ hasTreatedControls, nControlClusters }: SampleFacts): number {
  return hasTreatedControls ? 0 : nControlClusters;
}

/** Some unit has several rows, which may then move together. */
export function repeatsUnits({ nUnits, nRows }: SampleFacts): boolean {
  return nUnits !== null && nUnits < nRows;
}

/** How many groups have some row on the untreated side, and how many on the treated. */
function countGroupsBySide({ codes, size }: Grouping, { codes: sides }: Grouping): number[] {
  const seen = new Uint8Array(2 * size);
  for (let row = 0; row < codes.length; row++) seen[sides[row] * size + codes[row]] = 1;
  return [sum(seen.subarray(0, size)), sum(seen.subarray(size))];
}

export function kindOfOutcomes(outcome: Float64Array): SampleFacts['outcomeKind'] {
  if (!outcome.subarray(0, FIRST_LOOK).every(Number.isInteger)) return 'real';
  const { least, greatest, nMissing, isInteger } = summariseNumbers(outcome);
  if (!isInteger || nMissing > 0 || least < 0) return 'real';
  return greatest <= 1 ? 'binary' : 'count';
}

/** Each unit's side and total weight. Where units are the clusters, these spare several passes over the rows. */
export interface UnitTotals {
  sides: Grouping;
  weights: Float64Array;
}

export function describeSample(sample: Sample, byUnit?: UnitTotals): SampleFacts {
  const { units, clusters, weights, nRows } = sample;
  const sides = byUnit?.sides ?? sample.kind.sides(sample);
  const unitCounts = byUnit ? countByGroup(sides) : units && countGroupsBySide(units, sides);
  const clusterWeights = byUnit?.weights ?? (clusters ? sumByGroup(clusters, weights) : weights);
  const [control, treated] = byUnit
    ? countClustersByGroup(sides, byUnit.weights)
    : countClustersByGroup(sides, weights, clusters);
  return {
    kind: sample.kind.name,
    nRows,
    nUnits: units?.size ?? null,
    nTreatedUnits: unitCounts?.[1] ?? null,
    nControlUnits: unitCounts?.[0] ?? null,
    nClusters: clusters?.size ?? nRows,
    nTreatedClusters: treated.count,
    nControlClusters: control.count,
    clusterCounts: { all: countClusters(clusterWeights), treated, control },
    outcomeKind: kindOfOutcomes(sample.outcome),
  };
}
