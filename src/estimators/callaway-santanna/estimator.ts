import type { RemoteCohortPanel } from '../../panel/remote/panel.js';
import { panelSample } from '../../panel/request.js';
import { COHORT_SIZED_ATT, OVERLAP, staggeredAssumptions } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator } from '../estimator.js';
import { CONTROL_WORDS, withoutNeverTreated } from '../shared-options.js';
import { fit } from './fit.js';
import { lassoRefitMilliseconds, SPARSITY } from './lasso/rules.js';
import { options, variations } from './options.js';
import { fitRemotely } from './remote.js';

/**
 * Callaway and Sant'Anna (2021). For the cohort g in the period t, with b its base period and C its untreated controls,
 *
 *   ATT(g, t) = E[Y_t - Y_b | g] - E[Y_t - Y_b | C].
 *
 * With covariates, each such cell is one of the 2x2 estimators in group-time/two-by-two.ts.
 */
export const callawaySantAnna = defineEstimator({
  name: 'callaway_santanna',
  title: "the method of Callaway and Sant'Anna, which compares each cohort only with untreated units",
  summary: 'An effect for each cohort and period, against untreated units only, averaged by cohort size.',
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'covariates', 'cluster', 'weights', 'survey'],
    nestedClusters: true,
  }),
  supports: STAGGERED_SUPPORT,
  options,
  target: () => COHORT_SIZED_ATT,
  assumptions: (context) => [
    ...staggeredAssumptions(context, CONTROL_WORDS[context.options.control_group]),
    ...(context.roles.covariates ? [OVERLAP] : []),
    ...(context.options.nuisance === 'lasso' ? [SPARSITY] : []),
  ],
  citations: ['callaway2021', 'santanna2020'],
  optionCitations: { 'nuisance: lasso': 'chang2020' },
  effects: { conditionsTrends: true, hasEventStudy: true, averaging: () => ({ over: 'cells' }) },
  advice: { optionsFor: withoutNeverTreated('not_yet_treated'), variations },
  refits: {
    needsNeverTreated: ({ control_group }) => control_group === 'never_treated',
    milliseconds: lassoRefitMilliseconds,
  },
  fit,
  remote: {
    refusedOptions: ({ nuisance }) => (nuisance === 'lasso' ? ['nuisance'] : []),
    fit: (panel, given) => fitRemotely(panel as RemoteCohortPanel, given),
  },
});
