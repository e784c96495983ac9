import type { Grouping } from '../numerics/grouping.js';
import { gatherCodes, sequence } from '../numerics/vectors.js';
import type { Factor } from '../panel/factor.js';
import { type Panel, perUnit } from '../panel/panel.js';
import type { Estimate, InfluenceBasis, InfluenceFit } from './fit.js';
import { outcomeMagnitude, requireClusters, type VarianceScheme } from './scheme.js';
import { clusteredExpansion, condensedExpansion, type Expansion } from './score-blocks.js';

const ROUNDING = 1e-14;

/** The cluster of each unit or row. With none, each row is its own. */
function clustersOfElements(
  { units, nRows }: Panel,
  level: InfluenceBasis['level'],
  clusters: Factor | undefined,
): Grouping {
  if (!clusters) return { codes: sequence(nRows), size: nRows };
  return level === 'unit' && units ? perUnit(units, clusters) : clusters;
}

/** Undefined when the coordinates can serve as deviations as they stand. */
export function expansionFor(
  panel: Panel,
  basis: InfluenceBasis,
  clusters: Factor | undefined,
  isResampled: boolean,
): Expansion | undefined {
  const areOwnClusters = basis.level === 'unit' ? clusters?.size === panel.units?.size : !clusters;
  if (areOwnClusters && !isResampled) return 'blocks' in basis ? condensedExpansion(basis.blocks) : undefined;
  const grouping = clustersOfElements(panel, basis.level, clusters);
  if ('blocks' in basis) return clusteredExpansion(basis.blocks, grouping);
  const clusterAt = gatherCodes(grouping.codes, basis.order);
  return {
    size: grouping.size,
    expand(influence, into) {
      into.fill(0);
      for (let i = 0; i < influence.length; i++) into[clusterAt[i]] += influence[i];
    },
  };
}

/** The sum over clusters of their squared total influence, with no small-sample factor and normal intervals. */
export function influenceScheme({ panel, basis, nBootstrap }: InfluenceFit): VarianceScheme<Estimate> {
  const clusters = panel.clusters && requireClusters(panel, 'influence_function');
  const expansion = expansionFor(panel, basis, clusters, Boolean(nBootstrap));
  const nCoordinates =
    'blocks' in basis ? basis.blocks.reduce((total, { columns }) => total + columns.length, 0) : basis.order.length;
  const coordinates = new Float64Array(expansion ? nCoordinates : 0);
  const noise = ROUNDING * outcomeMagnitude(panel);
  return {
    facts: {
      method: 'influence_function',
      cluster: clusters?.name ?? null,
      n_clusters: clusters?.size ?? null,
      df: null,
    },
    notices: [],
    size: expansion?.size ?? nCoordinates,
    isByRow: !clusters,
    value: (estimate) => estimate.value,
    deviations(estimate, into) {
      estimate.addInfluence((expansion ? coordinates : into).fill(0), 1);
      expansion?.expand(coordinates, into);
    },
    noiseLevel: () => noise,
  };
}
