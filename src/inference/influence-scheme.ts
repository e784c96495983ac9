import type { Grouping } from '../numerics/grouping.js';
import { gatherCodes, sequence } from '../numerics/vectors.js';
import type { Factor } from '../sample/factor.js';
import { perUnit } from '../sample/per-unit.js';
import type { Sample } from '../sample/sample.js';
import { innerProducts } from './covariance.js';
import { type ColumnBasis, type Estimate, type InfluenceBasis, type InfluenceFit, needsRealDraws } from './fit.js';
import { type ClusterFacts, outcomeMagnitude, requireClusters, type RowCounts, type VarianceScheme } from './scheme.js';
import {
  clusteredExpansion,
  condensedExpansion,
  type Expansion,
  productsOfBlock,
  type ScoreSums,
  totalsByCluster,
} from './score-blocks.js';
import { TermVariance } from './term-variance.js';

const ROUNDING = 1e-14;

/** The cluster of each unit or row. With none, each row is its own. */
function clustersOfElements(
  { units, nRows }: Sample,
  level: InfluenceBasis['level'],
  clusters: Factor | undefined,
): Grouping {
  if (!clusters) return { codes: sequence(nRows), size: nRows };
  return level === 'unit' && units ? perUnit(units, clusters) : clusters;
}

function scoreSumsOf(sample: Sample, basis: ColumnBasis): ScoreSums {
  if ('sums' in basis) return basis.sums;
  const { blocks, level } = basis;
  return {
    nColumns: blocks.reduce((total, { columns }) => total + columns.length, 0),
    crossProducts: () => blocks.map(productsOfBlock),
    clusterTotals: (clusters) => totalsByCluster(blocks, clustersOfElements(sample, level, clusters)),
  };
}

function areOwnClusters(nUnits: number | undefined, level: InfluenceBasis['level'], clusters?: ClusterFacts): boolean {
  return level === 'unit' ? clusters?.size === nUnits : !clusters;
}

/** From the coefficients of a basis's columns to the total of each independent draw. */
export function expansionOfColumns(
  sample: Sample,
  basis: ColumnBasis,
  clusters: Factor | undefined,
  isResampled: boolean,
): Expansion {
  const sums = scoreSumsOf(sample, basis);
  return areOwnClusters(sample.units?.size, basis.level, clusters) && !isResampled
    ? condensedExpansion(sums.crossProducts())
    : clusteredExpansion(sums.clusterTotals(clusters));
}

/** An estimate's influence, totalled by independent draw. */
interface Totalling {
  size: number;
  fill: (estimate: Estimate, into: Float64Array, scale: number) => void;
  /** The sum of the squared totals, where the estimate's terms give a quicker way to it. */
  quickVariance?: (estimate: Estimate) => number | undefined;
}

function totallingBy({ size, expand }: Omit<Expansion, 'blocks'>, nCoordinates: number): Totalling {
  const coordinates = new Float64Array(nCoordinates);
  return {
    size,
    fill(estimate, into, scale) {
      estimate.addInfluence(coordinates.fill(0), scale);
      expand(coordinates, into);
    },
  };
}

function totallingOfColumns(expansion: Expansion, nColumns: number): Totalling {
  const { size, fill } = totallingBy(expansion, nColumns);
  let variance: TermVariance | undefined;
  return {
    size,
    fill,
    quickVariance(estimate) {
      const terms = estimate.terms?.();
      if (!terms) return undefined;
      variance ??= new TermVariance(expansion, (estimate, into) => fill(estimate, into, 1));
      return variance.of(terms);
    },
  };
}

export function totalling(
  sample: Sample,
  basis: InfluenceBasis,
  clusters: Factor | undefined,
  isResampled: boolean,
): Totalling {
  if (!('order' in basis)) {
    const expansion = expansionOfColumns(sample, basis, clusters, isResampled);
    return totallingOfColumns(expansion, scoreSumsOf(sample, basis).nColumns);
  }
  const { order, level } = basis;
  // The coordinates can then serve as deviations as they stand.
  if (areOwnClusters(sample.units?.size, level, clusters) && !isResampled)
    return { size: order.length, fill: (estimate, into, scale) => estimate.addInfluence(into.fill(0), scale) };
  const { codes, size } = clustersOfElements(sample, level, clusters);
  const clusterAt = gatherCodes(codes, order);
  const expand: Expansion['expand'] = (influence, into) => {
    into.fill(0);
    for (let i = 0; i < influence.length; i++) into[clusterAt[i]] += influence[i];
  };
  return totallingBy({ size, expand }, order.length);
}

/** For an estimator that weighs estimates by their covariance. `draws` are the units, or clusters of them; by default the rows. */
export function covariancesOver(
  draws: Factor | undefined,
  sample: Sample,
  basis: InfluenceBasis,
): (estimates: readonly Estimate[]) => number[][] {
  let totals: Totalling | undefined;
  return (estimates) => {
    const { size, fill } = (totals ??= totalling(sample, basis, draws, false));
    return innerProducts(estimates.length, size, (index, into) => fill(estimates[index], into, 1));
  };
}

/** The sum over clusters of their squared total influence, with normal intervals. */
function schemeOf(
  { size, fill, quickVariance }: Totalling,
  { clusters, nUnits, outcomeMagnitude: magnitude }: RowCounts,
  correctsClusters?: boolean,
): VarianceScheme<Estimate> {
  const factor = correctsClusters && clusters && clusters.size !== nUnits ? clusters.size / (clusters.size - 1) : 1;
  return {
    facts: {
      method: 'influence_function',
      cluster: clusters?.name ?? null,
      n_clusters: clusters?.size ?? null,
      df: null,
    },
    notices: [],
    size,
    value: (estimate) => estimate.value,
    deviations: (estimate, into) => fill(estimate, into, Math.sqrt(factor)),
    quickVariance(estimate) {
      const variance = quickVariance?.(estimate);
      return variance === undefined ? undefined : factor * variance;
    },
    noiseLevel: () => ROUNDING * magnitude,
  };
}

export function influenceScheme(fit: InfluenceFit): VarianceScheme<Estimate> {
  const { sample, basis } = fit;
  const clusters = sample.clusters && requireClusters(sample, 'influence_function');
  const totals = totalling(sample, basis, clusters, needsRealDraws(fit));
  const counts = { ...sample, nUnits: sample.units?.size, outcomeMagnitude: outcomeMagnitude(sample) };
  return { ...schemeOf(totals, counts, fit.correctsClusters && !sample.survey), rows: clusters ? undefined : sample };
}

/** The same variance for rows that are held elsewhere. `clusterTotals` is called without a factor, and knows its own clusters. */
export function summedInfluenceScheme(
  sums: ScoreSums,
  level: InfluenceBasis['level'],
  counts: RowCounts,
  correctsClusters?: boolean,
): VarianceScheme<Estimate> {
  const clusters = counts.clusters && requireClusters(counts, 'influence_function');
  const expansion = areOwnClusters(counts.nUnits, level, clusters)
    ? condensedExpansion(sums.crossProducts())
    : clusteredExpansion(sums.clusterTotals(undefined));
  return schemeOf(totallingOfColumns(expansion, sums.nColumns), counts, correctsClusters);
}
