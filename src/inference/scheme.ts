import { ToolError } from '../common/errors.js';
import type { Finding } from '../common/finding.js';
import { quote } from '../common/text.js';
import { dot } from '../numerics/vectors.js';
import type { Factor } from '../sample/factor.js';
import { afterDrops, type Sample } from '../sample/sample.js';
import type { Effect, InferenceFacts } from './effects.js';

/** Multiplications or table look-ups on a slow machine, by which a variance's work is judged. */
export const OPERATIONS_PER_MILLISECOND = 1e6 / 3;

/** Cameron and Miller (2015) put "few" at anywhere under 20 to 50. */
export const FEW_CLUSTERS = 30;
export const FEW_IN_A_GROUP = 10;

/** Variances in closed form, for effects so many that a vector of deviations for each would not fit. */
export interface VarianceFormula<Quantity> {
  /** The variance of the quantities' plain mean. */
  varianceOfMean(quantities: readonly Quantity[]): number;
  /** Undefined where they are too many for a matrix. */
  covariance(quantities: readonly Quantity[]): number[][] | undefined;
}

/**
 * One way of measuring sampling error. Each gives a quantity a vector of deviations, one for each independent draw,
 * such that the covariance of two quantities is the inner product of their vectors. Everything after that is shared.
 */
export interface VarianceScheme<Quantity> {
  readonly facts: InferenceFacts;
  readonly notices: readonly Finding[];
  /** The length of a vector of deviations. */
  readonly size: number;
  /** Present when the deviations belong to single rows, which come in no particular order. */
  readonly rows?: Sample;
  readonly details?: Record<string, unknown>;
  value(quantity: Quantity): number;
  /** False for a quantity that has no deviations, which a notice then says. */
  readonly isMeasured?: (quantity: Quantity) => boolean;
  /** Overwrites `into`. Absent when the data cannot measure any error, which a notice then says. */
  readonly deviations?: (quantity: Quantity, into: Float64Array) => void;
  /** The squared norm of a quantity's deviations, where there is a quicker way to it than by them. */
  readonly quickVariance?: (quantity: Quantity) => number | undefined;
  /** It takes the place of `deviations`. */
  readonly formula?: VarianceFormula<Quantity>;
  /** A standard error at or below this is rounding error. */
  noiseLevel(quantity: Quantity): number;
  /** For a scheme whose p-values and intervals do not all follow from one distribution. */
  readonly test?: (quantity: Quantity, estimate: number, se: number) => Effect;
  /** For a scheme that finds p-values and intervals by inverting a test. It has no deviations, and no standard errors. */
  readonly invertTest?: (quantity: Quantity) => Effect;
}

/** What a variance reports of the clusters. The labels may stop after the first. */
export type ClusterFacts = Pick<Factor, 'name' | 'size' | 'labels'>;

/** All that a variance needs to know of the rows, beside the sums of their scores. */
export interface RowCounts extends Pick<Sample, 'drops'> {
  nUnits?: number;
  /** The `cluster` column, else the units. */
  clusters?: ClusterFacts;
  /** The outcome's root mean square. */
  outcomeMagnitude: number;
}

/** The sample's clusters, of which there must be two or more. */
export function requireClusters<Clusters extends ClusterFacts>(
  sample: Pick<Sample, 'drops'> & { clusters?: Clusters },
  method: string,
): Clusters {
  const { clusters } = sample;
  if (!clusters) {
    throw new ToolError(
      'invalid_argument',
      `vcov ${quote(method)} needs clusters`,
      'Give cluster or unit, or use "hc1".',
    );
  }
  if (clusters.size < 2) {
    throw new ToolError(
      'invalid_panel',
      `${quote(clusters.name)} has only one cluster, ${quote(clusters.labels[0])}, so no clustered variance exists`,
      `${afterDrops(sample)}Cluster on a column with more levels.`,
    );
  }
  return clusters;
}

/** The outcome's root mean square, to which rounding errors are proportional. */
export function outcomeMagnitude({ outcome }: Sample): number {
  return Math.sqrt(dot(outcome, outcome) / outcome.length);
}
