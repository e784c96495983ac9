import { z } from 'zod';
import { panelSample } from '../../panel/request.js';
import { OVER_ALL_PERIODS, ROW_MEAN_ATT, staggeredAssumptions } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator } from '../estimator.js';
import { familyVariations, nonlinearFamily, parallelScale } from '../regression/families.js';
import { refusedRegressionOptions } from '../remote/regress.js';
import { bandDraws, bandVariations, CONTROL_WORDS, controlGroup, fewClusterVcov } from '../shared-options.js';
import { fitRemoteWooldridge, fitWooldridge } from './fit.js';

export const wooldridge = defineEstimator({
  name: 'wooldridge',
  title:
    "Wooldridge's extended two-way fixed effects regression, which gives each cohort its own effect in each period",
  summary:
    "One linear, Poisson or logit regression with an effect for each cohort and period, reported in the outcome's units.",
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'covariates', 'cluster', 'weights', 'survey'],
    columnOptions: { exposure: 'numbers' },
  }),
  supports: { ...STAGGERED_SUPPORT, counts: true },
  options: z.strictObject({
    family: z
      .enum(['linear', 'poisson', 'logit'])
      .default('linear')
      .describe(
        "This sets the scale on which trends are assumed parallel: the outcome's own under linear, the log of its mean under poisson, and its log odds under logit. Effects are always reported in the outcome's units.",
      ),
    exposure: z
      .string()
      .min(1)
      .optional()
      .describe(
        'This column holds what each count is out of, such as a population, under family poisson. Trends are then assumed parallel in rates, and effects are still counts. By default there is none.',
      ),
    control_group: controlGroup('not_yet_treated', 'never_treated'),
    n_bootstrap: bandDraws,
    vcov: fewClusterVcov,
  }),
  target({ options: { family, exposure } }) {
    const scale = parallelScale(family, exposure);
    return scale
      ? {
          ...ROW_MEAN_ATT,
          definition: `${ROW_MEAN_ATT.definition} It is in the outcome's units, but trends are assumed parallel in ${scale}.`,
        }
      : ROW_MEAN_ATT;
  },
  assumptions(context) {
    const { control_group, family, exposure } = context.options;
    return staggeredAssumptions(
      context,
      CONTROL_WORDS[control_group] + (control_group === 'never_treated' ? '' : OVER_ALL_PERIODS),
      parallelScale(family, exposure),
    );
  },
  citations: ['wooldridge2021', 'wooldridge2023'],
  effects: { conditionsTrends: true, hasEventStudy: true, fixesCohortShares: true, usesAllPeriods: true },
  refits: { nonlinearFamily, needsNeverTreated: ({ control_group }) => control_group === 'never_treated' },
  advice: {
    variations(context) {
      const canHaveLeads = context.options.control_group === 'not_yet_treated' && context.design.hasNeverTreated;
      const why =
        'With not-yet-treated controls the earlier periods are part of the comparison. With never-treated ones they become leads that can be tested.';
      const withLeads = {
        step: 'parallel_trends',
        label: 'Estimate leads',
        why,
        options: { control_group: 'never_treated' },
        isUrgent: true,
      } as const;
      return [...(canHaveLeads ? [withLeads] : []), ...bandVariations(context), ...familyVariations(context)];
    },
  },
  fit: fitWooldridge,
  remote: { refusedOptions: refusedRegressionOptions, fit: fitRemoteWooldridge },
});
