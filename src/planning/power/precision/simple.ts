/** A simple random sample (Valliant, Dever and Kreuter 2018, chapter 3). */
import { z } from 'zod';
import { formatCount } from '../../../common/text.js';
import { refuse, roundUp } from '../basics.js';
import {
  deff,
  defineSamplingDesign,
  type Goal,
  n,
  outcomeOf,
  outcomeOptions,
  refuseUnreachable,
  targetError,
} from './design.js';

const simpleOptions = outcomeOptions.extend({
  n,
  population: z.number().min(2).optional().describe('The size of the population. By default it is infinite.'),
  deff,
  interval: z
    .enum(['wald', 'wilson'])
    .default('wald')
    .describe(
      'The interval whose margin is planned. "wilson" is better near 0 and 1; it is for a proportion, with no population and no target for cv.',
    ),
});

type SimpleOptions = z.output<typeof simpleOptions>;

/** Both count those who answer. */
interface Precision {
  seOf(nAnswers: number): number;
  answersFor(se: number): number;
}

function wald({ proportion, population = Infinity, deff }: SimpleOptions, variance: number): Precision {
  // p (1 - p) is the variance with divisor N, and sampling without replacement wants that with N - 1.
  const spread = (deff * variance) / (proportion === undefined ? 1 : 1 - 1 / population);
  return {
    seOf: (nAnswers) => Math.sqrt((spread * (1 - nAnswers / population)) / nAnswers),
    answersFor: (se) => spread / (se ** 2 + spread / population),
  };
}

function wilson({ proportion, population, deff, margin = 0 }: SimpleOptions, variance: number, goal: Goal): Precision {
  if (proportion === undefined || population !== undefined || goal.name === 'cv')
    refuse('interval "wilson" is for a proportion, with no population and no target for cv', 'Use interval "wald".');
  if (margin >= 0.5) refuse("Wilson's margin is below 0.5 with any sample", 'Give a smaller margin.');
  const zSquared = goal.critical ** 2;
  return {
    seOf(nAnswers) {
      const effective = nAnswers / deff;
      return Math.sqrt(variance / effective + zSquared / (4 * effective ** 2)) / (1 + zSquared / effective);
    },
    // Squared, the margin's formula is a quadratic in the effective size, with one positive root.
    answersFor(se) {
      const square = zSquared * se ** 2;
      const linear = variance - 2 * square;
      return (deff * zSquared * (linear + Math.sqrt(linear ** 2 + square * (1 - 4 * square)))) / (2 * square);
    },
  };
}

export const simpleSample = defineSamplingDesign({
  name: 'simple_sample',
  summary:
    'One simple random sample, for a mean or a proportion. Give `margin` or `cv` for `sample_size`, or `n` for `precision`.',
  options: simpleOptions,
  plan(options, goal) {
    const { response_rate, population = Infinity, interval } = options;
    const { variance, mean } = outcomeOf(options);
    const precision = interval === 'wald' ? wald(options, variance) : wilson(options, variance, goal);
    const seAt = (nInvited: number): number => precision.seOf(nInvited * response_rate);
    const n_exact = goal.name === 'n' ? undefined : precision.answersFor(targetError(goal, mean)) / response_rate;
    const nInvited = n_exact === undefined ? goal.value : roundUp(n_exact);
    if (nInvited > population) {
      if (n_exact !== undefined) refuseUnreachable(goal);
      refuse(
        `the sample of ${formatCount(nInvited)} is above its population of ${formatCount(population)}`,
        'Lower n, or correct the population.',
      );
    }
    return { fields: { n: nInvited, n_exact, se: seAt(nInvited) }, mean, seAt, limits: [1, population] };
  },
});
