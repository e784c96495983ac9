import { largest } from '../../common/row-ranks.js';
import { quoteSome } from '../../common/text.js';
import { crossSectionSample } from '../../sample/cross-section.js';
import type { SampleFacts } from '../../sample/facts.js';
import { type Assumption, OVERLAP } from '../assumptions.js';
import { defineEstimator, type FitContext, type TargetParameter, type Variation } from '../estimator.js';
import type { Framing, Presentation, ResultWith } from '../presentation.js';
import type { Result } from '../run.js';
import { fitWeighting, type WeightingDetails } from './fit.js';
import { fitMilliseconds } from './model.js';
import { type Estimand, type WeightingOptions, weightingOptions } from './options.js';

type Context = FitContext<WeightingOptions, SampleFacts>;

const TARGETS: Record<Estimand, TargetParameter> = {
  att: { name: 'ATT', definition: 'The average effect on the treated.' },
  ate: { name: 'ATE', definition: 'The average effect on everyone in the sample, treated or not.' },
  overlap: {
    name: 'ATO',
    definition:
      'The average effect on those who could have gone either way: each counts for more, the nearer to even its chance of being treated.',
  },
};

function target({ options: { estimand, trim } }: Context): TargetParameter {
  const { name, definition } = TARGETS[estimand];
  const kept = trim > 0 ? ` It leaves out those whose chance of being treated is within ${trim} of 0 or 1.` : '';
  return { name, definition: definition + kept };
}

function assumptions({ roles, options }: Context): Assumption[] {
  const bothWays = {
    name: OVERLAP.name,
    statement: 'Among those whom the estimate speaks for, every kind is found both treated and untreated.',
  };
  return [
    {
      name: 'no_unmeasured_confounding',
      statement: `Nothing but ${quoteSome(roles.covariates ?? [])} bears both on who was treated and on the outcome. No data can test this.`,
    },
    options.estimand === 'att' ? OVERLAP : bothWays,
    {
      name: 'covariates_precede_treatment',
      statement:
        'The characteristics that are allowed for were settled before the treatment, which changed none of them.',
    },
    { name: 'no_spillover', statement: 'Treating some did not change the outcomes of others.' },
  ];
}

function variations({ options }: Context): Variation<WeightingOptions>[] {
  const doublyRobust: Variation<WeightingOptions> = {
    step: 'robustness',
    label: 'Use both the weights and the regressions',
    why: 'This fit rests on one model alone. The doubly robust one has a second to correct it.',
    options: { method: 'dr' },
  };
  const whereBothAre: Variation<WeightingOptions> = {
    step: 'sensitivity',
    label: 'Estimate the effect where the arms overlap',
    why: 'Overlap weights are bounded and balance the mean of every covariate exactly. The effect is then that of the rows that could have gone either way.',
    options: { estimand: 'overlap' },
    answers: 'poor_overlap',
  };
  return [
    ...(options.method === 'dr' ? [] : [doublyRobust]),
    ...(options.estimand === 'overlap' ? [] : [whereBothAre]),
  ];
}

const SCOPES: Record<Estimand, string> = {
  att: 'The effect is the average for the {units} that were treated.',
  ate: 'The effect is the average for all the {units}, treated or not.',
  overlap: 'The effect holds for {units} that could have gone either way, and may differ for the others.',
};

function framing({ request: { roles, options } }: Result): Framing {
  const { estimand, trim } = weightingOptions.parse(options);
  const kept = trim > 0 ? ' Any that were very likely or very unlikely to be treated are left out.' : '';
  return {
    comparison: `The estimate compares treated {units} with untreated ones that are alike in ${quoteSome(roles.covariates ?? [])}.`,
    scope: SCOPES[estimand] + kept,
    untestable:
      'This was no experiment. If the treated also differ in something that was not measured and that bears on the outcome, the estimate mistakes that for the effect, and no data can rule this out.',
    toAsk:
      'Ask the user what decided who was treated, whether the covariates hold all of it, and whether each was measured before the treatment.',
  };
}

const PRESENTATION: Presentation<ResultWith<WeightingDetails>> = {
  rowRanks: { balance: largest('std_difference_weighted') },
  framing,
  plots: [
    {
      name: 'balance',
      shows: "Each covariate's standardised difference between the arms, before and after weighting.",
      subject: 'weighted balance of covariates',
      section: 'data',
      isMain: true,
      nextStep: {
        step: 'assumptions',
        label: 'Look at the balance',
        why: 'See whether weighting made the arms alike.',
      },
      draw: async (result) => (await import('./plots.js')).drawBalance(result),
    },
    {
      name: 'propensity',
      shows: 'The distribution of the propensity in each arm.',
      subject: 'distribution of propensities',
      section: 'data',
      draw: async (result, words) => (await import('./plots.js')).drawPropensities(result, words),
    },
  ],
};

export const propensityWeighting = defineEstimator({
  name: 'propensity_weighting',
  title: 'comparing the treated with untreated ones that are alike in what was measured',
  summary:
    'For one cross-section, with no earlier period: weights the arms to be alike in the covariates. It assumes that these hold all that drives both treatment and outcome, which no data can test.',
  sample: crossSectionSample,
  supports: {},
  options: weightingOptions,
  target,
  assumptions,
  citations: ['rosenbaum1983'],
  optionCitations: { 'method: dr': 'robins1994', 'estimand: overlap': 'li2018' },
  advice: { variations },
  refits: { milliseconds: ({ design, roles }) => fitMilliseconds(design.nRows, roles.covariates?.length ?? 0) },
  presentation: PRESENTATION,
  fit: fitWeighting,
});
