import type { Panel } from '../panel/panel.js';
import type { Estimate } from './fit.js';
import { outcomeMagnitude, requireClusters, samplingGroups, type VarianceScheme } from './scheme.js';

const ROUNDING = 1e-14;

/** The sum over clusters of their squared total influence, with no small-sample factor and normal intervals. */
export function influenceScheme(panel: Panel): VarianceScheme<Estimate> {
  const clusters = panel.clusters && requireClusters(panel, 'influence_function');
  const groups = samplingGroups(panel, clusters);
  const noise = ROUNDING * outcomeMagnitude(panel);
  return {
    facts: {
      method: 'influence_function',
      cluster: clusters?.name ?? null,
      n_clusters: clusters?.size ?? null,
      df: null,
    },
    notices: [],
    size: groups.size,
    isByRow: !clusters,
    value: (estimate) => estimate.value,
    deviations: (estimate, into) => estimate.addInfluence(into.fill(0), 1, groups),
    noiseLevel: () => noise,
  };
}
