/** The designs that `power_analysis` knows: their options, and the variance of the estimate. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { context, type Finding, major, warn } from '../../common/finding.js';
import { positive, probability, size } from './basics.js';

const MAX_PERIODS = 10_000;
const correlation = z.number().min(-1).max(1);
const nPeriods = z.number().int().min(1).max(MAX_PERIODS);

const oneArm = z.strictObject({
  effect: z
    .number()
    .optional()
    .describe("The effect to detect, in the outcome's units. It is needed to solve for power or for the sample size."),
  n_treated: size.optional().describe('The number of treated units. Leave it out to solve for the sample size.'),
  power: probability
    .default(0.8)
    .describe('The power to reach, when solving for the sample size or for the least detectable effect.'),
  alpha: probability.default(0.05).describe('The significance level of the test.'),
  alternative: z
    .enum(['two_sided', 'one_sided'])
    .default('two_sided')
    .describe('Whether the test looks for an effect in both directions, or only in the expected one.'),
  deff: positive
    .default(1)
    .describe(
      'The design effect: how many times larger clustering or weighting makes the variance than in a simple random sample.',
    ),
});
const twoArms = oneArm.extend({
  n_control: size
    .optional()
    .describe(
      'The number of control units. By default it equals n_treated. Leave it out to solve for the sample size.',
    ),
  ratio: z
    .number()
    .min(1e-6)
    .max(1e6)
    .optional()
    .describe(
      'The number of treated units for each control unit, when solving for the sample size. By default it is 1.',
    ),
});
const rho = correlation.default(0).describe('The correlation between the outcomes that one unit has before and after.');
const distribution = z
  .enum(['t', 'normal'])
  .default('t')
  .describe("Whether the test statistic is compared with Student's t distribution or with the normal.");

export type CommonOptions = z.output<typeof twoArms>;

/** Sizes are those invited, and need not be whole. */
export interface Sampling {
  variance(nTreated: number, nControl: number): number;
  /** The degrees of freedom of the test, or null if it uses the normal distribution. */
  df(nTreated: number, nControl: number): number | null;
  populations?: [treated: number, control: number];
  /** The effect that the options imply. */
  effect?: number;
  notices?: Finding[];
}

export interface PowerDesign<Schema extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  options: Schema;
  sampling(options: z.output<Schema>): Sampling;
}

const define = <Schema extends z.ZodObject>(design: PowerDesign<Schema>): PowerDesign => design;

/** Valliant, Dever and Kreuter (2018), chapter 4. */
const twoByTwo = define({
  name: 'two_by_two',
  summary: 'Two groups, each sampled once before and once after. Give one of `sd`, `cell_sds` and `proportions`.',
  options: twoArms.extend({
    sd: positive
      .optional()
      .describe(
        "The outcome's standard deviation, if it is the same in both groups and at both times. Give it in place of cell_sds or proportions.",
      ),
    cell_sds: z
      .array(positive)
      .length(4)
      .optional()
      .describe(
        "The outcome's four standard deviations, in this order: treated before, treated after, control before, control after. Give it in place of sd or proportions.",
      ),
    proportions: z
      .array(probability)
      .length(4)
      .optional()
      .describe(
        'The four expected proportions of a 0/1 outcome, in this order: treated before, treated after, control before, control after. Give it in place of sd or cell_sds. Unless effect is given, the effect is their difference in differences.',
      ),
    overlap: z
      .number()
      .min(0)
      .max(1)
      .default(0)
      .describe(
        'The share of sampled units that are seen both before and after: 0 for separate samples, and 1 for a full panel.',
      ),
    rho,
    response_rate: positive
      .max(1)
      .default(1)
      .describe('The share of invited units that answer. Sample sizes count those who are invited.'),
    population_treated: positive
      .optional()
      .describe('The size of the population from which the treated are sampled. By default it is infinite.'),
    population_control: positive
      .optional()
      .describe('The size of the population from which the controls are sampled. By default it is infinite.'),
  }),
  sampling({ sd, cell_sds, proportions: p, overlap, rho, response_rate, population_treated, population_control }) {
    if ([sd, cell_sds, p].filter((given) => given !== undefined).length !== 1)
      throw new ToolError(
        'invalid_argument',
        'two_by_two needs one measure of spread',
        'Give exactly one of sd, cell_sds and proportions.',
      );
    const sds = cell_sds ?? p?.map((share) => Math.sqrt(share * (1 - share))) ?? Array<number>(4).fill(sd ?? 0);
    const populations: [number, number] = [population_treated ?? Infinity, population_control ?? Infinity];
    const ofArm = (arm: number, nInvited: number): number => {
      const before = sds[2 * arm];
      const after = sds[2 * arm + 1];
      const nAnswers = nInvited * response_rate;
      const ofChange = before ** 2 + after ** 2 - 2 * overlap * rho * before * after;
      return (ofChange * (1 - nAnswers / populations[arm])) / nAnswers;
    };
    const rhoUnused = warn(
      'rho_unused',
      'With overlap 0 no unit is seen twice, so rho changes nothing. A full panel has overlap 1.',
      rho,
      context('data_as_meant'),
    );
    return {
      variance: (nTreated, nControl) => ofArm(0, nTreated) + ofArm(1, nControl),
      df: () => null,
      populations,
      effect: p && p[1] - p[0] - (p[3] - p[2]),
      notices: rho !== 0 && overlap === 0 ? [rhoUnused] : [],
    };
  },
});

/** The mean correlations of two periods before, two after, and one of each, when that at a lag is ar1^lag. */
function meanCorrelations(ar1: number, nPre: number, nPost: number): number[] {
  const within = (n: number): number => {
    let total = 0;
    for (let lag = 1; lag < n; lag++) total += (n - lag) * ar1 ** lag;
    return n > 1 ? (2 * total) / (n * (n - 1)) : 0;
  };
  let across = 0;
  for (let lag = 1; lag < nPre + nPost; lag++) across += Math.min(lag, nPre, nPost, nPre + nPost - lag) * ar1 ** lag;
  return [within(nPre), within(nPost), across / (nPre * nPost)];
}

/** Burlig, Preonas and Woerman (2020), the serial-correlation-robust variance. */
const panel = define({
  name: 'panel',
  summary:
    'Units followed over several periods, with one start. `sd` is what unit and period effects leave. Give `ar1`, or all three correlations.',
  options: twoArms.extend({
    sd: positive.describe(
      "The standard deviation of the outcome's noise, which is what unit and period effects leave unexplained.",
    ),
    n_pre: nPeriods.describe('The number of periods in which each unit is seen before the treatment starts.'),
    n_post: nPeriods.describe('The number of periods in which each unit is seen from the start of the treatment on.'),
    ar1: z
      .number()
      .gt(-1)
      .lt(1)
      .optional()
      .describe(
        "The correlation of a unit's noise from one period to the next, which fades geometrically with distance. By default it is 0. Give either this or all of correlation_pre, correlation_post and correlation_cross.",
      ),
    correlation_pre: correlation
      .optional()
      .describe(
        "The mean correlation of a unit's noise between two periods before the start. Give it with correlation_post and correlation_cross, in place of ar1.",
      ),
    correlation_post: correlation
      .optional()
      .describe(
        "The mean correlation of a unit's noise between two periods after the start. Give it with correlation_pre and correlation_cross, in place of ar1.",
      ),
    correlation_cross: correlation
      .optional()
      .describe(
        "The mean correlation of a unit's noise between a period before the start and a period after it. Give it with correlation_pre and correlation_post, in place of ar1.",
      ),
    distribution,
  }),
  sampling({ sd, n_pre: m, n_post: r, ar1, correlation_pre, correlation_post, correlation_cross, distribution }) {
    const given = [correlation_pre, correlation_post, correlation_cross].filter((value) => value !== undefined);
    if (given.length > 0 && (given.length < 3 || ar1 !== undefined))
      throw new ToolError(
        'invalid_argument',
        'the serial correlation is given in part, or twice',
        'Give ar1, or all of correlation_pre, correlation_post and correlation_cross.',
      );
    const [pre, post, cross] = given.length ? given : meanCorrelations(ar1 ?? 0, m, r);
    // The variance of one unit's mean over its r later periods less its mean over its m earlier ones.
    const ofChange = sd ** 2 * ((m + r) / (m * r) + ((m - 1) / m) * pre + ((r - 1) / r) * post - 2 * cross);
    return {
      variance: (nTreated, nControl) => ofChange * (1 / nTreated + 1 / nControl),
      df: (nTreated, nControl) => (distribution === 't' ? nTreated + nControl - 2 : null),
    };
  },
});

const paired = define({
  name: 'paired',
  summary: 'One arm, before and after. For a known standard deviation of the change, give it as `sd` with `rho` 0.5.',
  options: oneArm.extend({
    sd: positive.describe("The outcome's standard deviation at a single visit."),
    rho,
    distribution,
  }),
  sampling: ({ sd, rho, distribution }) => ({
    variance: (n) => (2 * sd ** 2 * (1 - rho)) / n,
    df: (n) => (distribution === 't' ? n - 1 : null),
    notices: [
      warn(
        'no_control_arm',
        'Without a control arm a change is not an effect: whatever else happened between the visits is in it.',
        null,
        major(
          'parallel_trends',
          'Without a control group, whatever else happened between the visits counts as effect.',
        ),
      ),
    ],
  }),
});

export const POWER_DESIGNS: readonly PowerDesign[] = [twoByTwo, panel, paired];
