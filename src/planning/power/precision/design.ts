/** What the designs of a single survey share: their common options, their goal, and the plan that they return. */
import { z } from 'zod';
import type { Finding } from '../../../common/finding.js';
import { positive, probability, refuse, size } from '../basics.js';

export const surveyOptions = z.strictObject({
  margin: positive
    .optional()
    .describe(
      "The target for half the length of the confidence interval, in the outcome's units: 0.03 is 3 points of a proportion. Give this or cv to solve for the sample size.",
    ),
  cv: positive
    .optional()
    .describe(
      'The target for the standard error as a share of the mean. Give this or margin to solve for the sample size.',
    ),
  alpha: probability.default(0.05).describe('One less the level of the confidence interval.'),
  response_rate: positive
    .max(1)
    .default(1)
    .describe('The share of those invited who answer. Sample sizes and costs count those who are invited.'),
});

export const outcomeOptions = surveyOptions.extend({
  proportion: probability.optional().describe('The expected proportion of a 0/1 outcome. Give this or sd.'),
  sd: positive.optional().describe("The outcome's standard deviation in the population. Give this or proportion."),
  mean: z.number().optional().describe("The outcome's expected mean. It goes with sd, and is needed only for cv."),
});

export const deff = positive
  .default(1)
  .describe('The design effect: how many times larger clustering or weighting makes the variance.');
export const n = size.optional().describe('The number invited. Give it to solve for precision.');
export const budget = positive
  .optional()
  .describe('The most that the survey may cost. Give it to solve for precision.');

/** The options that can say what a plan must meet. */
export type GoalName = 'margin' | 'cv' | 'n' | 'budget';

export interface Goal {
  name: GoalName;
  value: number;
  /** The normal quantile that turns a standard error into a margin. */
  critical: number;
}

export interface StratumSize {
  name: string;
  n: number;
  n_exact: number;
}

/** The fields of a plan that its design decides, by their names in the result. */
export interface PlanFields {
  n: number;
  se: number;
  n_exact?: number;
  cost?: number;
  deff?: number;
  n_clusters?: number;
  cluster_size?: number;
  cluster_size_exact?: number;
  strata?: StratumSize[];
}

export interface Plan {
  fields: PlanFields;
  mean?: number;
  /** The standard error of the same design at another size, and the least and the greatest size that it can have. */
  seAt(n: number): number;
  limits: [number, number];
  notices?: Finding[];
}

export interface SamplingDesign<Schema extends z.ZodObject = z.ZodObject> {
  name: string;
  summary: string;
  options: Schema;
  plan(options: z.output<Schema>, goal: Goal): Plan;
}

export const defineSamplingDesign = <Schema extends z.ZodObject>(design: SamplingDesign<Schema>): SamplingDesign =>
  design;

export function outcomeOf({ proportion, sd, mean, margin }: z.output<typeof outcomeOptions>): {
  variance: number;
  mean?: number;
} {
  if (sd !== undefined && proportion === undefined) return { variance: sd ** 2, mean };
  if (proportion === undefined || sd !== undefined)
    refuse('the plan needs one measure of spread', 'Give exactly one of proportion and sd.');
  if (mean !== undefined) refuse('mean is given beside proportion, which is its own mean', 'Leave mean out.');
  if (margin !== undefined && margin >= 1)
    refuse(`a margin of ${margin} spans every proportion`, 'Give it as a share: 0.03 is 3 points.');
  return { variance: proportion * (1 - proportion), mean: proportion };
}

/** The greatest standard error that meets a goal of `margin` or `cv`. */
export function targetError({ name, value, critical }: Goal, mean: number | undefined): number {
  if (name === 'margin') return value / critical;
  if (!mean)
    refuse(
      'a target for cv needs a mean other than 0',
      'Give the mean (of every stratum, if there are strata), or a margin in place of cv.',
    );
  return value * Math.abs(mean);
}

export function refuseUnreachable({ name, value }: Goal): never {
  refuse(
    `even inviting the whole population would miss the target ${name} of ${value}`,
    'Plan for a looser target, or a higher response_rate.',
  );
}
