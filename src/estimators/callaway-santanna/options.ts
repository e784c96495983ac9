import { z } from 'zod';
import type { FitContext, Variation } from '../estimator.js';
import { anticipation, bandDraws } from '../shared-options.js';

export const options = z.strictObject({
  control_group: z
    .enum(['never_treated', 'not_yet_treated'])
    .default('never_treated')
    .describe('Who the treated are compared with.'),
  method: z
    .enum(['dr', 'ipw', 'reg'])
    .default('dr')
    .describe('Covariate adjustment: doubly robust, weighting or regression.'),
  base_period: z
    .enum(['universal', 'varying'])
    .default('universal')
    .describe('Leads are changes from the last untreated period, or each from the one before.'),
  anticipation,
  unbalanced: z
    .enum(['pairs', 'pool', 'drop'])
    .default('pairs')
    .describe('Use units seen in both periods, all rows as cross-sections, or complete units.'),
  balance_event_time: z
    .number()
    .min(0)
    .optional()
    .describe('Event study only of cohorts seen this long after their start.'),
  n_bootstrap: bandDraws,
});

export type Options = z.output<typeof options>;

export function variations({ options: given, design, roles }: FitContext<Options>): Variation<Options>[] {
  const isStaggered = design.cohorts.length > 1;
  const offers: [isWorthwhile: boolean, Variation<Options>][] = [
    [
      given.n_bootstrap === 0 && design.nPeriods > 2,
      {
        step: 'estimation',
        label: 'Add uniform bands to the event study',
        why: 'Pointwise intervals hold one period at a time; a claim about the whole path needs bands that hold for all at once.',
        options: { n_bootstrap: 999 },
      },
    ],
    [
      given.anticipation === 0 && design.cohorts.every(({ nPrePeriods }) => nPrePeriods !== 1),
      {
        step: 'sensitivity',
        label: 'Allow one period of anticipation',
        why: 'If units reacted just before the start, the base period is contaminated, and an earlier one will shift the estimate.',
        options: { anticipation: 1 },
      },
    ],
    [
      isStaggered && design.hasNeverTreated,
      {
        step: 'sensitivity',
        label: 'Change the comparison group',
        why: 'Never-treated and not-yet-treated controls rest on different parallel-trends assumptions; a gap between the two estimates means that one fails.',
        options: { control_group: given.control_group === 'never_treated' ? 'not_yet_treated' : 'never_treated' },
      },
    ],
    [
      roles.covariates !== undefined,
      {
        step: 'robustness',
        label: 'Change the covariate adjustment',
        why: 'Regression extrapolates and weighting does not, so a gap between the methods points to poor overlap or a wrong model.',
        options: { method: given.method === 'reg' ? 'dr' : 'reg' },
      },
    ],
    [
      design.nUnits !== null && !design.isBalanced,
      {
        step: 'robustness',
        label: 'Keep only the units seen in every period',
        why: 'If units enter or leave for reasons tied to the outcome, the complete ones will give another answer.',
        options: { unbalanced: 'drop' },
      },
    ],
  ];
  return offers.filter(([isWorthwhile]) => isWorthwhile).map(([, variation]) => variation);
}
