/** A stratified random sample, and its allocation (Valliant, Dever and Kreuter 2018, chapter 3). */
import { z } from 'zod';
import { context, type Finding, info, warn } from '../../../common/finding.js';
import { counted, formatCount, formatNumber, quote, quoteSome } from '../../../common/text.js';
import { textOrNumber } from '../../../common/validate.js';
import { bisect } from '../../../numerics/search.js';
import { sum } from '../../../numerics/vectors.js';
import { positive, refuse, roundDown, ROUNDING, roundUp, size } from '../basics.js';
import {
  budget,
  deff,
  defineSamplingDesign,
  type Goal,
  n,
  refuseUnreachable,
  surveyOptions,
  targetError,
} from './design.js';

const MAX_STRATA = 1000;
const N_HALVINGS = 120;

const stratifiedOptions = surveyOptions.extend({
  strata: z
    .array(
      z.strictObject({
        name: textOrNumber,
        population: size,
        sd: z.number().min(0),
        mean: z.number().optional(),
        cost: positive.default(1),
      }),
    )
    .min(1)
    .max(MAX_STRATA)
    .describe(
      "Each stratum's name, population and sd. Its mean is needed only for cv, and its cost for each one invited is 1 by default. For a proportion p, sd is the square root of p (1 - p).",
    ),
  allocation: z
    .enum(['neyman', 'proportional', 'optimal'])
    .default('neyman')
    .describe(
      'How the sample is shared out: "proportional" by population, "neyman" by population times sd, and "optimal" by that over the square root of the cost.',
    ),
  min_per_stratum: size.default(2).describe('The fewest to invite from a stratum. A smaller stratum is invited whole.'),
  deff,
  n,
  budget,
});

type StratifiedOptions = z.output<typeof stratifiedOptions>;
type Stratum = StratifiedOptions['strata'][number];
type Sizes = readonly number[];

const SHARES: Record<StratifiedOptions['allocation'], (stratum: Stratum) => number> = {
  neyman: ({ population, sd }) => population * sd,
  proportional: ({ population }) => population,
  optimal: ({ population, sd, cost }) => (population * sd) / Math.sqrt(cost),
};

/** The exact sizes, which grow together from every stratum's minimum to its whole population. */
class Allocation {
  readonly least: Sizes;
  readonly most: Sizes;
  private readonly shares: number[];
  private readonly fullScale: number;

  constructor(private readonly options: StratifiedOptions) {
    const { strata, allocation } = options;
    this.shares = strata.map(SHARES[allocation]);
    const scales = strata.map(({ population }, h) => (this.shares[h] > 0 ? population / this.shares[h] : 0));
    this.fullScale = 2 * Math.max(...scales);
    this.least = this.at(0);
    this.most = this.at(this.fullScale);
  }

  private at(scale: number): Sizes {
    const { strata, min_per_stratum } = this.options;
    return strata.map(({ population }, h) => Math.min(population, Math.max(min_per_stratum, scale * this.shares[h])));
  }

  /** The sizes at which they stop being too small. */
  until(isTooSmall: (sizes: Sizes) => boolean): Sizes {
    return this.at(bisect((scale) => isTooSmall(this.at(scale)), 0, this.fullScale, N_HALVINGS));
  }

  ofTotal(total: number): Sizes {
    return this.until((sizes) => sum(sizes) < total);
  }

  cost(sizes: Sizes): number {
    return sum(this.options.strata.map(({ cost }, h) => cost * sizes[h]));
  }

  se(sizes: Sizes): number {
    const { strata, response_rate, deff } = this.options;
    const ofTotal = strata.map(({ population, sd }, h) => {
      const nAnswers = sizes[h] * response_rate;
      return ((population * sd) ** 2 * (1 - nAnswers / population)) / nAnswers;
    });
    return Math.sqrt(deff * sum(ofTotal)) / populationOf(strata);
  }
}

function populationOf(strata: readonly Stratum[]): number {
  return sum(strata.map(({ population }) => population));
}

function meanOf(strata: readonly Stratum[]): number | undefined {
  if (strata.some(({ mean }) => mean === undefined)) return undefined;
  return sum(strata.map(({ population, mean = 0 }) => population * mean)) / populationOf(strata);
}

function checkStrata(strata: readonly Stratum[]): void {
  const repeated = strata.find(({ name }, h) => strata.findIndex((other) => other.name === name) < h);
  if (repeated) refuse(`two strata are named ${quote(repeated.name)}`, 'Give each its own name.');
  if (strata.every(({ sd }) => sd === 0)) refuse('every stratum has an sd of 0', 'Give the spread within each.');
}

function byLargestRemainders(exact: Sizes, total: number): Sizes {
  const whole = exact.map(roundDown);
  const order = [...exact.keys()].sort((a, b) => exact[b] - whole[b] - (exact[a] - whole[a]));
  for (const h of order.slice(0, total - sum(whole))) whole[h]++;
  return whole;
}

interface Allocated {
  exact: Sizes;
  whole: Sizes;
}

function forTotal(allocation: Allocation, total: number): Allocated {
  const least = sum(allocation.least);
  const most = sum(allocation.most);
  if (total < least)
    refuse(
      `n is too small for every stratum's minimum, which takes ${formatCount(least)}`,
      'Raise n, or lower min_per_stratum.',
    );
  if (total > most)
    refuse(
      `n is above the ${formatCount(most)} that this allocation can draw from the population`,
      'Lower n, or correct the strata.',
    );
  const exact = allocation.ofTotal(total);
  return { exact, whole: byLargestRemainders(exact, total) };
}

function forBudget(allocation: Allocation, most: number): Allocated {
  const least = allocation.cost(allocation.least);
  if (most < least * (1 - ROUNDING))
    refuse(
      `the budget is too small for every stratum's minimum, which costs ${formatNumber(least)}`,
      'Raise budget, or lower min_per_stratum.',
    );
  const exact = allocation.until((sizes) => allocation.cost(sizes) < most);
  return { exact, whole: exact.map(roundDown) };
}

function forTarget(allocation: Allocation, goal: Goal, mean: number | undefined): Allocated {
  const target = targetError(goal, mean);
  if (allocation.se(allocation.most) > target) refuseUnreachable(goal);
  const exact = allocation.until((sizes) => allocation.se(sizes) > target);
  return { exact, whole: exact.map(roundUp) };
}

function allocate(allocation: Allocation, goal: Goal, mean: number | undefined): Allocated {
  if (goal.name === 'n') return forTotal(allocation, goal.value);
  return goal.name === 'budget' ? forBudget(allocation, goal.value) : forTarget(allocation, goal, mean);
}

function noticesOf(strata: readonly Stratum[], whole: Sizes): Finding[] {
  const notices: Finding[] = [];
  const withoutMean = strata.filter(({ mean }) => mean === undefined).map(({ name }) => name);
  if (withoutMean.length > 0 && withoutMean.length < strata.length) {
    const message = `There is no mean for ${quoteSome(withoutMean)}, so the other means are not used and there is no cv.`;
    notices.push(warn('means_unused', message, withoutMean.length, context('data_as_meant')));
  }
  const full = strata.filter(({ population }, h) => whole[h] === population).map(({ name }) => name);
  if (full.length > 0) {
    const message = `The plan invites the whole of ${counted(full.length, 'stratum', 'strata')} (${quoteSome(full)}).`;
    notices.push(info('strata_taken_whole', message, full.length));
  }
  return notices;
}

export const stratifiedSample = defineSamplingDesign({
  name: 'stratified_sample',
  summary:
    'A random sample within each stratum; it shares the sample out. Give `margin` or `cv` for `sample_size`, or `n` or `budget` for `precision`.',
  options: stratifiedOptions,
  plan(options, goal) {
    const { strata } = options;
    checkStrata(strata);
    const mean = meanOf(strata);
    const allocation = new Allocation(options);
    const { exact, whole } = allocate(allocation, goal, mean);
    return {
      fields: {
        n: sum(whole),
        se: allocation.se(whole),
        cost: allocation.cost(whole),
        strata: strata.map(({ name }, h) => ({ name, n: whole[h], n_exact: exact[h] })),
      },
      mean,
      seAt: (total) => allocation.se(allocation.ofTotal(total)),
      limits: [sum(allocation.least), sum(allocation.most)],
      notices: noticesOf(strata, whole),
    };
  },
});
