import { z } from 'zod';
import { periodGapOf } from '../../panel/design.js';
import type { RemoteCohortPanel } from '../../panel/remote/panel.js';
import { panelSample } from '../../panel/request.js';
import { type Assumption, OVER_ALL_PERIODS, ROW_MEAN_ATT, staggeredAssumptions } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator, type FitContext, type Variation } from '../estimator.js';
import { NET_OF_TRENDS } from '../regression/trends.js';
import {
  anticipation,
  anticipationVariations,
  bandDraws,
  bandVariations,
  CONTROL_WORDS,
  influenceVcov,
} from '../shared-options.js';
import { fitByImputation } from './fit.js';
import { imputeRemotely } from './remote.js';

const SUGGESTED_LEADS = 3;

const twoStageOptions = z.strictObject({
  anticipation,
  n_bootstrap: bandDraws,
  vcov: influenceVcov,
  trends_linear: z
    .boolean()
    .optional()
    .describe(
      'With true, each unit gets its own linear trend, fitted on its untreated rows and continued past its start. Units with fewer than two untreated rows are dropped. The default is false.',
    ),
});
const imputationOptions = twoStageOptions.extend({
  n_leads: z
    .number()
    .int()
    .min(0)
    .max(200)
    .default(0)
    .describe(
      'This many periods before the start, counted in the units of event_time, are estimated as leads in a separate regression on the untreated rows. They test parallel trends, and change no other number.',
    ),
});

const shared = {
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'covariates', 'fixed_effects', 'cluster', 'weights', 'survey'],
    nestedClusters: true,
  }),
  supports: STAGGERED_SUPPORT,
  target: () => ROW_MEAN_ATT,
  assumptions: (context: FitContext<{ anticipation: number; trends_linear?: boolean }>): Assumption[] =>
    staggeredAssumptions(
      context,
      CONTROL_WORDS.not_yet_treated + OVER_ALL_PERIODS + (context.options.trends_linear ? NET_OF_TRENDS : ''),
    ),
  effects: { hasEventStudy: true, fixesCohortShares: true, usesAllPeriods: true },
} as const;

function leadVariations({
  options,
  design,
}: FitContext<z.output<typeof imputationOptions>>): Variation<{ n_leads: number }>[] {
  // Some earlier period must stay as the baseline, and without never-treated units two must. A trend takes one more.
  const longest = Math.max(...design.cohorts.map(({ nPrePeriods }) => nPrePeriods));
  const gap = periodGapOf(design);
  const nBaseline = (design.hasNeverTreated ? 1 : 2) + Number(options.trends_linear === true);
  const nAvailable = Math.floor(longest - options.anticipation / gap - nBaseline);
  const n_leads = Math.floor(Math.min(SUGGESTED_LEADS, nAvailable) * gap);
  const why =
    'This event study starts at the treatment. Leads give a test of earlier trends, and change no other number.';
  return options.n_leads === 0 && n_leads > 0
    ? [{ step: 'parallel_trends', label: 'Estimate leads', why, options: { n_leads }, isUrgent: true }]
    : [];
}

export const imputation = defineEstimator({
  ...shared,
  name: 'imputation',
  title:
    'the imputation method of Borusyak, Jaravel and Spiess, which predicts what treated units would have done from all untreated observations',
  summary: 'Fits unit and period effects on the untreated rows, and averages the treated rows less their predictions.',
  options: imputationOptions,
  citations: ['borusyak2024'],
  advice: {
    variations: (context) => [
      ...leadVariations(context),
      ...bandVariations(context),
      ...anticipationVariations(context),
    ],
  },
  fit: (panel, options) => fitByImputation(panel, { ...options, centre: 'cell' }),
  remote: { fit: (panel, options) => imputeRemotely(panel as RemoteCohortPanel, { ...options, centre: 'cell' }) },
});

export const twoStage = defineEstimator({
  ...shared,
  name: 'two_stage',
  title: "Gardner's two-stage method, which removes unit and period differences learnt from untreated observations",
  summary: 'The same estimates as imputation, with GMM standard errors and mean residuals as leads.',
  options: twoStageOptions,
  citations: ['gardner2022'],
  effects: { ...shared.effects, poolsCohorts: true },
  advice: { variations: (context) => [...bandVariations(context), ...anticipationVariations(context)] },
  fit: (panel, options) => fitByImputation(panel, { ...options, centre: 'effect' }),
  remote: { fit: (panel, options) => imputeRemotely(panel as RemoteCohortPanel, { ...options, centre: 'effect' }) },
});
