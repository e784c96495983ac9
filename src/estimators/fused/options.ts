import { z } from 'zod';

export const fusedOptions = z.strictObject({
  fusion: z
    .enum(['cohort', 'event_time', 'none'])
    .default('cohort')
    .describe(
      'This says which effects the penalty draws together. With "cohort" they are those of one cohort in neighbouring periods, and the first effects of neighbouring cohorts. With "event_time" they are those of neighbouring cohorts at the same time since the start. With "none" each effect is drawn towards 0.',
    ),
  q: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.5)
    .describe(
      "This is the penalty's exponent. Near 1 it acts as a lasso, and near 0 it shrinks large differences less.",
    ),
  n_folds: z
    .number()
    .int()
    .min(2)
    .default(10)
    .describe('The penalty is chosen by cross-validation over this many folds of whole units, which are not random.'),
  variance: z
    .enum(['cluster', 'model'])
    .default('cluster')
    .describe(
      'With "cluster" the standard errors allow for any dependence within a unit. With "model" they assume a random effect for each unit, and independent noise of one size.',
    ),
});

export type FusedOptions = z.output<typeof fusedOptions>;
