import { panelSample } from '../../panel/request.js';
import { staggeredAssumptions } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator } from '../estimator.js';
import { bandVariations, CONTROL_WORDS, controlGroupVariations, withoutNeverTreated } from '../shared-options.js';
import { fitContinuous, STRONG_TRENDS } from './continuous-fit.js';
import { continuousOptions } from './options.js';
import { DOSE_PRESENTATION } from './presentation.js';

/** Callaway, Goodman-Bacon and Sant'Anna (2024). */
export const continuous = defineEstimator({
  name: 'continuous',
  title: 'a comparison of units that got a dose with untreated ones, with a curve for the size of the dose',
  summary: "The effect of any dose against none, and a spline of the effect in the dose; each unit's dose is constant.",
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'dose', 'cluster', 'weights', 'survey'],
    needs: ['unit', 'dose'],
    nestedClusters: true,
  }),
  supports: { ...STAGGERED_SUPPORT, dose: true, cross_sections: undefined },
  options: continuousOptions,
  target: () => ({
    name: 'ATT',
    definition:
      "The average effect on the treated units of the doses that they got, against none: the mean over each cohort's periods, weighted by its size.",
  }),
  assumptions: (context) => [
    ...staggeredAssumptions(context, CONTROL_WORDS[context.options.control_group]),
    { name: 'strong_parallel_trends', statement: STRONG_TRENDS },
  ],
  citations: ['callaway2024'],
  effects: { hasEventStudy: true, averaging: () => ({ over: 'cohorts' }) },
  advice: {
    optionsFor: withoutNeverTreated('not_yet_treated'),
    variations: (context) => [
      ...bandVariations(context),
      ...controlGroupVariations(context),
      {
        step: 'robustness',
        label: 'Change the shape of the dose curve',
        why: 'A bend that comes and goes with the degree is not a finding.',
        options: { degree: context.options.degree === 1 ? 2 : 1 },
      },
    ],
  },
  presentation: DOSE_PRESENTATION,
  // The refits without inference are a permutation's, which also deals out the doses anew.
  refits: { milliseconds: ({ design }, withInference) => (withInference ? undefined : design.nRows / 500) },
  fit: fitContinuous,
});
