import { NO_SPILLOVER, noAnticipation, OVERLAP, parallelTrends, STABLE_COMPOSITION } from '../assumptions.js';
import { defineEstimator } from '../estimator.js';
import { COUNTS_CAVEAT, FEW_TREATED_CAVEAT } from '../design-kinds.js';
import { fit } from './fit.js';
import { options, variations } from './options.js';

/** Callaway and Sant'Anna (2021): each cohort against clean controls, period by period. */
export const callawaySantAnna = defineEstimator({
  name: 'callaway_santanna',
  title: "the method of Callaway and Sant'Anna, which compares each cohort only with untreated units",
  summary: 'An effect for each cohort and period, against untreated units only, averaged by cohort size.',
  layout: 'absorbing',
  roles: ['unit', 'covariates', 'cluster', 'weights'],
  nestedClusters: true,
  supports: {
    two_by_two: true,
    one_cohort: true,
    staggered: true,
    no_never_treated: true,
    few_treated: FEW_TREATED_CAVEAT,
    counts: COUNTS_CAVEAT,
    cross_sections: true,
  },
  hasEventStudy: true,
  options,
  optionsFor: ({ hasNeverTreated }) => (hasNeverTreated ? {} : { control_group: 'not_yet_treated' as const }),
  variations,
  target: () => ({
    name: 'ATT',
    definition:
      'The average effect on the treated units over all their periods from the start on, each cohort weighted by its size.',
  }),
  assumptions: ({ roles, options: { control_group, anticipation }, design }) => [
    parallelTrends(
      control_group === 'never_treated' ? 'the units that were never treated' : 'the units not yet treated',
      roles,
    ),
    noAnticipation(anticipation),
    NO_SPILLOVER,
    ...(roles.covariates ? [OVERLAP] : []),
    ...(design.isBalanced ? [] : [STABLE_COMPOSITION]),
  ],
  citations: ['callaway2021', 'santanna2020'],
  fit,
});
