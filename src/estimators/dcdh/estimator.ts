import { panelSample } from '../../panel/request.js';
import { NO_SPILLOVER, noAnticipation, parallelTrends } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator } from '../estimator.js';
import { fitDcdh } from './fit.js';
import { dcdhOptions, DEFAULT_EFFECTS } from './options.js';

/** de Chaisemartin and D'Haultfoeuille (2024), as R's DIDmultiplegtDYN. */
export const dcdh = defineEstimator({
  name: 'dcdh',
  title:
    "the method of de Chaisemartin and D'Haultfoeuille, which compares units whose treatment changed with those whose treatment had not yet",
  summary:
    'Effects since the first change of a treatment that may switch off or have levels, against units that began alike and have not yet changed.',
  sample: panelSample({
    layout: 'any_treatment',
    roles: ['unit', 'covariates', 'cluster', 'weights', 'survey'],
    needs: ['unit'],
    nestedClusters: true,
    readsUnmeasuredRows: true,
  }),
  supports: { ...STAGGERED_SUPPORT, reversible: true, dose: true, cross_sections: undefined },
  options: dcdhOptions,
  target: ({ design }) => ({
    name: 'Average total effect',
    definition:
      'The effect of one more unit of treatment for one period, summed over that period and the later ones that the event study covers, among the units whose treatment changed.',
    isPerUnit: design.treatmentType === 'continuous',
  }),
  assumptions: ({ roles, options }) => [
    parallelTrends(
      `the units that began with the same treatment and had not yet changed it${options.trends_linear ? ", apart from each unit's own steady trend" : ''}`,
      roles,
    ),
    noAnticipation(),
    NO_SPILLOVER,
  ],
  citations: ['dechaisemartin2024'],
  effects: {
    countsPeriods: true,
    hasEventStudy: true,
    averaging: ({ n_effects = DEFAULT_EFFECTS }) => ({ lastEventTime: n_effects - 1, needsControls: true }),
  },
  advice: {
    variations: ({ options, design }) =>
      options.by_path || design.treatmentType === 'binary_absorbing'
        ? []
        : [
            {
              step: 'heterogeneity',
              label: 'Fit the commonest treatment paths apart',
              why: 'A later effect mixes units that stayed switched with those that went back.',
              options: { by_path: 3 },
            },
          ],
  },
  refits: {
    milliseconds: ({ design, roles, options }, withInference) =>
      (design.nRows / 300) *
      (1 + (roles.covariates?.length ?? 0)) *
      (1 + (options.by_path ?? 0)) *
      (withInference ? 2 + options.n_bootstrap : 1),
  },
  fit: fitDcdh,
});
