import { z } from 'zod';
import { periodGapOf } from '../../panel/design.js';
import { panelSample } from '../../panel/request.js';
import { staggeredAssumptions } from '../assumptions.js';
import { FEW_TREATED_CORRECTED, STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator } from '../estimator.js';
import { clusterOptions, smallSampleVariations } from '../regression/options.js';
import { bandVariations, CONTROL_WORDS, controlGroup, controlGroupVariations } from '../shared-options.js';
import { fitStacked } from './fit.js';

const WEIGHED_BY = {
  aggregate: 'its size',
  population: 'its population',
  sample_share: 'its share of the stacked rows',
};

/** On a slow machine. Each row is copied into several stacks. */
const REFITTED_ROWS_PER_MILLISECOND = 600;

export const stacked = defineEstimator({
  name: 'stacked',
  title: 'a stacked comparison, which follows each cohort and its untreated controls over the same window',
  summary:
    'Stacks each cohort with its clean controls over one fixed window, weighted so that the mix of cohorts never changes.',
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'cluster', 'weights', 'survey'],
    columnOptions: { population: 'weights' },
  }),
  supports: { ...STAGGERED_SUPPORT, few_treated: FEW_TREATED_CORRECTED },
  options: clusterOptions.extend({
    kappa_pre: z
      .number()
      .min(1)
      .default(2)
      .describe(
        "Each cohort's window begins this long before its start, in the units of event_time. A cohort whose window leaves the data is left out.",
      ),
    kappa_post: z
      .number()
      .min(0)
      .default(2)
      .describe(
        "Each cohort's window ends this long after its start, in the units of event_time. A cohort whose window leaves the data is left out.",
      ),
    weighting: z
      .enum(['aggregate', 'population', 'sample_share'])
      .default('aggregate')
      .describe(
        'This sets the weight of each cohort in the average: its size under aggregate, its population under population, and its share of the stacked rows under sample_share.',
      ),
    population: z
      .string()
      .min(1)
      .optional()
      .describe(
        'This names the column that holds each unit\'s population. It is needed when weighting is "population", and refused otherwise.',
      ),
    control_group: controlGroup('not_yet_treated', 'never_treated'),
  }),
  target: ({ options }) => ({
    name: 'Trimmed aggregate ATT',
    definition: `The average effect from the start to event time ${options.kappa_post}, among the cohorts seen over the whole window, each weighted by ${WEIGHED_BY[options.weighting]}.`,
  }),
  assumptions: (context) => staggeredAssumptions(context, CONTROL_WORDS[context.options.control_group]),
  citations: ['wing2024'],
  effects: {
    hasEventStudy: true,
    averaging: ({ weighting, kappa_post }) =>
      weighting === 'aggregate' ? { over: 'event_times', lastEventTime: kappa_post } : null,
    poolsCohorts: true,
  },
  advice: {
    optionsFor(design) {
      const step = Math.max(1, periodGapOf(design));
      return design.nPeriods > 4 ? { kappa_pre: 2 * step, kappa_post: 2 * step } : { kappa_pre: step, kappa_post: 0 };
    },
    variations: (context) => [
      ...smallSampleVariations(context),
      ...bandVariations(context),
      ...controlGroupVariations(context),
    ],
  },
  refits: {
    milliseconds: ({ design }, withInference) =>
      withInference ? undefined : design.nRows / REFITTED_ROWS_PER_MILLISECOND,
  },
  fit: fitStacked,
});
