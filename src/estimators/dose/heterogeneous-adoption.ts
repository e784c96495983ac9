import { panelSample } from '../../panel/request.js';
import { noAnticipation } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator } from '../estimator.js';
import { fitAdoption } from './adoption-fit.js';
import { adoptionOptions } from './options.js';

/** de Chaisemartin, Ciccia, D'Haultfoeuille and Knau (2024), as R's DIDHAD. */
export const heterogeneousAdoption = defineEstimator({
  name: 'heterogeneous_adoption',
  title: 'a comparison with the units that got the smallest doses, which stand in for untreated ones',
  summary:
    'The effect of a unit of dose when all start together and none need stay untreated; the lowest doses are the controls.',
  sample: panelSample({
    layout: 'any_treatment',
    roles: ['unit', 'dose', 'cluster', 'weights'],
    needs: ['unit'],
    nestedClusters: true,
  }),
  supports: {
    two_by_two: true,
    one_cohort: true,
    no_never_treated: true,
    dose: true,
    counts: STAGGERED_SUPPORT.counts,
  },
  options: adoptionOptions,
  target: () => ({
    name: 'Weighted average slope',
    definition:
      'The effect of one unit of dose in the first treated period, averaged over units by the size of their dose.',
    isPerUnit: true,
  }),
  assumptions: ({ options: { trends_linear } }) => [
    {
      name: 'parallel_trends',
      statement: `Without the treatment, units would have changed by as much on average whatever their dose${trends_linear ? ", apart from each unit's own steady trend" : ''}.`,
    },
    noAnticipation(),
    {
      name: 'lowest_doses',
      statement:
        'The units with the smallest doses show what would have happened with none; if their doses are not small, the effect is that of going beyond them.',
    },
  ],
  citations: ['dechaisemartin2024had'],
  effects: { countsPeriods: true, hasEventStudy: true, averaging: () => ({ lastEventTime: 0 }) },
  advice: {
    trendCheck: 'had_pretests',
    isMadeFor: ({ treatmentType, hasNeverTreated, isBalanced }) =>
      treatmentType === 'continuous' && !hasNeverTreated && isBalanced,
    variations: ({ options: { trends_linear }, design }) =>
      trends_linear || design.nPeriods < 3
        ? []
        : [
            {
              step: 'sensitivity',
              label: 'Allow each unit its own trend',
              why: 'If units with higher doses were already on another path, removing it will shift the estimate.',
              options: { trends_linear: true },
            },
          ],
  },
  refits: { milliseconds: ({ design }, withInference) => design.nRows / (withInference ? 150 : 300) },
  fit: fitAdoption,
});
