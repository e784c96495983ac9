/** From a sample to the cross-sections in which a jump is measured. */
import { type Grouping, groupStarts, sumByGroup } from '../../numerics/grouping.js';
import { gatherCodes, gatherNumbers, indicesWhere } from '../../numerics/vectors.js';
import { expandCovariates, type NumericCovariate } from '../../sample/column-values.js';
import { perUnit } from '../../sample/per-unit.js';
import type { CutoffSample } from './sample.js';

export interface Points {
  running: Float64Array;
  outcome: Float64Array;
  treatment?: Float64Array;
  covariates: NumericCovariate[];
  weights: Float64Array;
  /** Absent where each point is independent of the others. */
  clusters?: Grouping;
  /** Present where the points are one of two periods. */
  post?: number;
}

export function selectPoints(points: Points, holds: (point: number) => boolean): Points {
  const { running, outcome, treatment, covariates, weights, clusters } = points;
  const kept = indicesWhere(running.length, holds);
  return {
    ...points,
    running: gatherNumbers(running, kept),
    outcome: gatherNumbers(outcome, kept),
    treatment: treatment && gatherNumbers(treatment, kept),
    covariates: covariates.map(({ name, values }) => ({ name, values: gatherNumbers(values, kept) })),
    weights: gatherNumbers(weights, kept),
    clusters: clusters && { codes: gatherCodes(clusters.codes, kept), size: clusters.size },
  };
}

/** A unit's outcome is its later mean less its earlier one. Its covariates and its weight are means of its earlier rows. */
function unitChanges(rows: Points, units: Grouping, post: Float64Array): Points {
  const meansWhere = (marks: Float64Array): ((values: Float64Array) => Float64Array) => {
    const counts = sumByGroup(units, marks);
    return (values) => sumByGroup(units, marks, values).map((total, unit) => total / counts[unit]);
  };
  const earlierMeans = meansWhere(post.map((isLater) => 1 - isLater));
  const baselines = earlierMeans(rows.outcome);
  const laterOutcomes = meansWhere(post)(rows.outcome);
  return {
    running: gatherNumbers(rows.running, groupStarts(units).subarray(0, units.size)),
    outcome: laterOutcomes.map((later, unit) => later - baselines[unit]),
    covariates: rows.covariates.map(({ name, values }) => ({ name, values: earlierMeans(values) })),
    weights: earlierMeans(rows.weights),
    clusters: rows.clusters && perUnit(units, rows.clusters),
  };
}

/** One cross-section; or two, the earlier first, where `post` is given without `unit`. */
export function crossSections(sample: CutoffSample): Points[] {
  const { running, outcome, treatment, weights, units, post, roles } = sample;
  // A unit serves as a cluster only where it gives more than one point.
  const isClustered = roles.cluster !== undefined || (units !== undefined && !post && units.size < sample.nRows);
  const clusters = isClustered ? sample.clusters : undefined;
  const rows = { running, outcome, treatment, weights, clusters, covariates: expandCovariates(sample.covariates) };
  if (!post) return [rows];
  if (units) return [unitChanges(rows, units, post)];
  return [0, 1].map((period) => ({ ...selectPoints(rows, (row) => post[row] === period), post: period }));
}

/** The value of the one cross-section, or the later one's less the earlier one's. */
export function netOfEarlier(values: readonly number[]): number {
  return values.length === 1 ? values[0] : values[1] - values[0];
}
