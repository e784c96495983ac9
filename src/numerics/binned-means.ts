/** A scatter of many rows, as a few points that a result can keep. */
import { countByGroup, sumByGroup } from './grouping.js';
import { dot, sum, weightedDot } from './vectors.js';

/** In standard deviations. It is no round share of one, so that the values of a 0/1 column do not fall on an edge. */
const BIN_WIDTH = 0.4321;
/** The outermost bin on each side also takes whatever lies beyond it. */
const BINS_EACH_SIDE = 5;

export interface BinMeans {
  n: number;
  /** One for each column. */
  means: number[];
}

/** The columns' weighted means within bins of `by`, in ascending order. Empty bins are left out. */
export function binnedMeans(by: Float64Array, weights: Float64Array, columns: readonly Float64Array[]): BinMeans[] {
  const totalWeight = sum(weights);
  const centre = dot(weights, by) / totalWeight;
  const deviations = by.map((value) => value - centre);
  const width = BIN_WIDTH * Math.sqrt(weightedDot(deviations, deviations, weights) / totalWeight) || 1;
  const binOf = (deviation: number): number =>
    BINS_EACH_SIDE + Math.max(-BINS_EACH_SIDE, Math.min(BINS_EACH_SIDE, Math.round(deviation / width)));
  const bins = { codes: new Int32Array(deviations.map(binOf)), size: 2 * BINS_EACH_SIDE + 1 };
  const binWeights = sumByGroup(bins, weights);
  const totals = columns.map((column) => sumByGroup(bins, weights, column));
  return Array.from(countByGroup(bins), (n, bin) => ({
    n,
    means: totals.map((total) => total[bin] / binWeights[bin]),
  })).filter(({ n }) => n > 0);
}
