/** A two-stage sample of equal clusters (Valliant, Dever and Kreuter 2018, chapter 9). */
import { z } from 'zod';
import { context, type Finding, warn } from '../../../common/finding.js';
import { counted, formatCount, formatNumber } from '../../../common/text.js';
import { FEW_CLUSTERS } from '../../../inference/scheme.js';
import { positive, refuse, roundDown, ROUNDING, roundUp, size } from '../basics.js';
import { budget, defineSamplingDesign, outcomeOf, outcomeOptions, targetError } from './design.js';

/** Every size up to ten times the best is tried, so this bounds the search. */
const LARGEST_BEST_SIZE = 100_000;

interface Candidate {
  nClusters: number;
  clusterSize: number;
  n: number;
  cost: number;
  se: number;
}

function sizesToTry(exact: number): number[] {
  if (exact > LARGEST_BEST_SIZE) {
    refuse(
      `this icc and these costs favour clusters of over ${formatCount(LARGEST_BEST_SIZE)} elements`,
      'Check them, or give cluster_size.',
    );
  }
  return Array.from({ length: Math.max(100, 10 * Math.ceil(exact) + 1) }, (_, at) => at + 1);
}

/** Ties go to the smaller sample. */
function leastBy(measure: 'se' | 'cost', candidates: readonly Candidate[]): Candidate {
  return candidates.reduce((best, next) => {
    const isTied = Math.abs(next[measure] - best[measure]) <= ROUNDING * best[measure];
    return (isTied ? next.n < best.n : next[measure] < best[measure]) ? next : best;
  });
}

function fewClusterNotices(nClusters: number): Finding[] {
  if (nClusters >= FEW_CLUSTERS) return [];
  const consequence =
    nClusters === 1
      ? 'One cluster gives no estimate of the standard error, so the survey will have no interval.'
      : `The margin uses the normal distribution, but the survey's own interval will use t(${nClusters - 1}), and so be wider.`;
  const message = `The plan has only ${counted(nClusters, 'cluster')}. ${consequence}`;
  return [warn('few_planned_clusters', message, nClusters, context('enough_clusters'))];
}

export const clusterSample = defineSamplingDesign({
  name: 'cluster_sample',
  summary:
    'Clusters, such as villages, and then elements within each; it finds the best number and size. Give `margin` or `cv` for `sample_size`, or `budget` for `precision`.',
  options: outcomeOptions.extend({
    icc: z.number().gt(0).lt(1).describe('The correlation between the outcomes of two elements of one cluster.'),
    cost_cluster: z.number().min(0).describe('The cost of adding a cluster, before any of its elements.'),
    cost_element: positive.describe('The cost of each element that is invited.'),
    fixed_cost: z.number().min(0).default(0).describe('The cost that does not depend on the sample.'),
    budget,
    cluster_size: size.optional().describe('The number invited in each cluster. By default the best is found.'),
  }),
  plan(options, goal) {
    const { icc, cost_cluster, cost_element, fixed_cost, cluster_size, response_rate } = options;
    const { variance, mean } = outcomeOf(options);
    const deffOf = (clusterSize: number): number => 1 + icc * (clusterSize - 1);
    const seOf = (n: number, clusterSize: number): number =>
      Math.sqrt((variance * deffOf(clusterSize)) / (n * response_rate));
    const candidateOf = (clusterSize: number): Candidate => {
      const costEach = cost_cluster + clusterSize * cost_element;
      const nClusters =
        goal.name === 'budget'
          ? roundDown((goal.value - fixed_cost) / costEach)
          : roundUp((seOf(clusterSize, clusterSize) / targetError(goal, mean)) ** 2);
      const n = nClusters * clusterSize;
      return { nClusters, clusterSize, n, cost: fixed_cost + nClusters * costEach, se: seOf(n, clusterSize) };
    };

    const exact = Math.max(1, Math.sqrt((cost_cluster * (1 - icc)) / (cost_element * icc)));
    const sizes = cluster_size === undefined ? sizesToTry(exact) : [cluster_size];
    const candidates = sizes.map(candidateOf).filter(({ nClusters }) => nClusters >= 1);
    if (candidates.length === 0) {
      const least = formatNumber(fixed_cost + cost_cluster + sizes[0] * cost_element);
      refuse(`the budget is too small for one cluster, which costs ${least} with the fixed cost`, 'Raise budget.');
    }
    const { n, se, cost, nClusters, clusterSize } = leastBy(goal.name === 'budget' ? 'se' : 'cost', candidates);
    return {
      fields: {
        n,
        se,
        cost,
        deff: deffOf(clusterSize),
        n_clusters: nClusters,
        cluster_size: clusterSize,
        cluster_size_exact: exact,
      },
      mean,
      seAt: (other) => seOf(other, clusterSize),
      limits: [clusterSize, Infinity],
      notices: fewClusterNotices(nClusters),
    };
  },
});
