import { z } from 'zod';

export const weightingOptions = z.strictObject({
  estimand: z
    .enum(['att', 'ate', 'overlap'])
    .default('att')
    .describe(
      'Whose average effect is estimated: that of the treated (`att`, the default), of all rows (`ate`), or of the rows that could have gone either way, each weighted by p (1 - p) (`overlap`).',
    ),
  method: z
    .enum(['dr', 'ipw', 'reg'])
    .default('dr')
    .describe(
      '`ipw` weights the rows by their propensity, and `reg` predicts the outcome by a regression in each arm. `dr`, the default, does both, and for `att` and `ate` needs only one of the two models to be right.',
    ),
  trim: z
    .number()
    .min(0)
    .lt(0.5)
    .default(0)
    .describe(
      'Rows whose propensity is below this, or above 1 less this, are dropped, and all is fitted once more on the rest. The effect is then that of the rows kept. The default, 0, drops none.',
    ),
});

export type WeightingOptions = z.output<typeof weightingOptions>;
export type Estimand = WeightingOptions['estimand'];
