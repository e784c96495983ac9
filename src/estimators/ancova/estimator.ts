/** Analysis of covariance: treated and untreated units are compared at the same baseline. */
import { quoteSome } from '../../common/text.js';
import { NO_SPILLOVER } from '../assumptions.js';
import { defineEstimator, type Variation } from '../estimator.js';
import type { Presentation, ResultWith } from '../presentation.js';
import { smallSampleVariations } from '../regression/options.js';
import { ANCOVA_OPTIONS, type AncovaDetails, type AncovaOptions, fitAncova } from './fit.js';
import { baselineSample } from './sample.js';

export type AncovaResult = ResultWith<AncovaDetails>;

const SEPARATE_SLOPES: Variation<AncovaOptions> = {
  step: 'sensitivity',
  label: 'Let each group have its own slopes',
  why: 'If the effect varies with the baseline, one common slope gives an average that is not that of the treated.',
  options: { slopes: 'separate' },
};

const andAlikeIn = (covariates?: string[]): string => (covariates ? ` and were alike in ${quoteSome(covariates)}` : '');

const PRESENTATION: Presentation<AncovaResult> = {
  plots: [
    {
      name: 'outcome_by_baseline',
      shows: "The later outcome against the baseline in each group, as binned means, with each group's fitted line.",
      subject: 'regression on a baseline',
      section: 'data',
      isMain: true,
      nextStep: {
        step: 'assumptions',
        label: 'Plot the outcome against the baseline',
        why: 'It shows whether the groups have baselines in common, and whether a straight line fits each.',
      },
      draw: async (result, words) => (await import('./chart.js')).baselineChart(result, words),
    },
  ],
  framing: ({ request }) => ({
    comparison: `The estimate compares treated with untreated {units} that started at the same level${andAlikeIn(request.roles.covariates)}.`,
    untestable:
      'No data can show that {units} which started alike would have ended alike. Unless chance or the starting level decided who was treated, any other difference between the groups is counted as the effect.',
    toAsk:
      'Ask the user how the treated were chosen. By lot, or by the baseline itself, favours this estimate. Groups that differ in lasting ways favour details.change_score.',
  }),
};

export const ancova = defineEstimator({
  name: 'ancova',
  title: 'comparing those who started at the same level (analysis of covariance)',
  summary:
    'Regresses the later outcome on the group and the earlier outcome. It suits treatment that was given by lot, or by the baseline.',
  sample: baselineSample,
  supports: {},
  options: ANCOVA_OPTIONS,
  target: ({ options }) => ({
    name: 'ATT',
    definition: `The average effect on the treated: their later outcome, less that of untreated units with the same baseline${options.slopes === 'common' ? ', taking the effect to be alike at every baseline' : ''}.`,
  }),
  assumptions: ({ roles }) => [
    {
      name: 'same_baseline_same_outcome',
      statement: `Without the treatment, treated and untreated units that had the same baseline${andAlikeIn(roles.covariates)} would have ended alike.`,
    },
    { name: 'overlap', statement: 'For every treated unit there are untreated ones with a similar baseline.' },
    { name: 'model', statement: 'The later outcome follows the baseline in a straight line.' },
    { name: 'no_anticipation', statement: 'The treatment had no effect on the baseline.' },
    NO_SPILLOVER,
  ],
  citations: ['lord1967', 'lin2013'],
  advice: {
    variations: (context) => [
      ...(context.roles.cluster === undefined ? [] : smallSampleVariations(context)),
      ...(context.options.slopes === 'common' ? [SEPARATE_SLOPES] : []),
    ],
  },
  presentation: PRESENTATION,
  fit: fitAncova,
});
