import { z } from 'zod';
import { largest } from '../common/row-ranks.js';
import { context, warn } from '../common/finding.js';
import { formatNumber, formatPercent, quote } from '../common/text.js';
import { TRIMMED_PROPENSITY } from '../estimators/group-time/two-by-two.js';
import { armsOf, compareArms, propensityRanges } from '../estimators/propensity-weighting/balance.js';
import type { Result } from '../estimators/run.js';
import { LinearModel } from '../numerics/linear-model.js';
import { fitLogit, type LogitFit, standardisedDesign } from '../numerics/small-regression.js';
import { sequence } from '../numerics/vectors.js';
import { everTreated, isPanelDesign } from '../panel/design.js';
import { isPanel } from '../panel/kind.js';
import { expandCovariates } from '../sample/column-values.js';
import { isCrossSection, isCrossSectionDesign } from '../sample/cross-section.js';
import type { SampleFacts } from '../sample/facts.js';
import { perUnit } from '../sample/per-unit.js';
import { type Sample, selectRows } from '../sample/sample.js';
import { type CheckOutcome, defineCheck, notApplicable } from './check.js';
import type { CheckSample } from './samples.js';

/** A standardised difference above this is large, by Imbens and Rubin's rule of thumb. */
const LARGE_DIFFERENCE = 0.25;
/** The check fails if more than this share of the treated lie beyond every control. */
const LARGE_SHARE = 0.25;

/** Its rows are units in two groups, whether or not they are followed over time. */
const TWO_GROUPS: CheckSample<Sample, SampleFacts> = {
  description: 'a treated and an untreated group, in a panel or in one cross-section',
  isOfKind: (result): result is Result => isPanelDesign(result.design) || isCrossSectionDesign(result.design),
  hasShape: (sample): sample is Sample => isPanel(sample) || isCrossSection(sample),
};

function propensities(columns: Float64Array[], isTreated: Float64Array, weights: Float64Array): LogitFit | undefined {
  const { droppedTerms } = new LinearModel({ outcome: isTreated, weights, effects: [], columns });
  return fitLogit(
    standardisedDesign(
      columns.filter((_, term) => !droppedTerms.includes(term)),
      isTreated.length,
    ),
    isTreated,
    weights,
  );
}

/** Balance of the covariates between the ever and the never treated, each unit by its first row. */
export const overlap = defineCheck({
  name: 'overlap',
  rowRanks: { balance: largest('std_difference') },
  title: 'Likeness of the groups',
  step: 'assumptions',
  takes: TWO_GROUPS,
  assumption: 'overlap',
  question: 'Are there untreated units whose covariates resemble those of the treated?',
  needs: 'Covariates, and never-treated units.',
  verdicts:
    '`fail` if the covariates separate the groups, or over 25% of the treated lie beyond every control; `warn` if a standardised difference exceeds 0.25; else `pass`.',
  returns:
    "Each covariate's `balance`, `max_abs_std_difference`, the range of the `propensity` in each group, and `share_treated_above_controls`.",
  concerns: {
    fail: 'Many treated units resemble no untreated one, so their comparison rests on extrapolation.',
    warn: 'The groups differ noticeably in their characteristics, so the estimate leans on the adjustment for these.',
  },
  isCheap: true,
  options: z.strictObject({}),
  needsRows: true,
  citations: ['imbens2015'],
  obstacle: ({ request, design }) =>
    !request.roles.covariates
      ? 'The fit has no covariates.'
      : !isPanelDesign(design) || design.hasNeverTreated
        ? undefined
        : 'No unit is never treated.',
  suggest: () => ({ priority: 'medium' }),

  run({ rowsUsed }): CheckOutcome {
    const { units, nRows } = rowsUsed;
    const firstRows = units ? perUnit(units, { codes: sequence(nRows), size: nRows }).codes : sequence(nRows);
    const sides = (isPanel(rowsUsed) ? everTreated(rowsUsed, false) : rowsUsed.kind.sides(rowsUsed)).codes;
    const isTreated = Float64Array.from(firstRows, (row) => sides[row]);
    const arms = armsOf(isTreated);
    const { controls, treated } = arms;
    if (controls.length === 0 || treated.length === 0)
      return notApplicable('The rows used have no never-treated unit.');
    const { weights, covariates } = selectRows(rowsUsed, firstRows);
    const expanded = expandCovariates(covariates);

    const balance = expanded.map(({ name, values }) => {
      const { meanTreated, meanControl, standardise } = compareArms(values, weights, arms);
      return {
        covariate: name,
        mean_treated: meanTreated,
        mean_control: meanControl,
        std_difference: standardise(meanTreated - meanControl),
      };
    });
    const sizeOf = ({ std_difference }: (typeof balance)[number]): number => Math.abs(std_difference ?? Infinity);
    const worst = balance.reduce((most, row) => (sizeOf(row) > sizeOf(most) ? row : most));
    const max_abs_std_difference = worst.std_difference === null ? null : sizeOf(worst);
    const imbalance = `The groups differ most in ${quote(worst.covariate)}, ${max_abs_std_difference === null ? 'which is constant within each' : `by ${formatNumber(max_abs_std_difference, 2)} standard deviations`}.`;

    const logit = propensities(
      expanded.map(({ values }) => values),
      isTreated,
      weights,
    );
    if (!logit) {
      const notice = warn(
        'propensity_not_estimated',
        'The logit of treatment on the covariates did not converge, so the propensities are null.',
        null,
        context('overlap'),
      );
      return {
        status: 'fail',
        summary: `${imbalance} ${notice.message}`,
        details: { balance, max_abs_std_difference, propensity: null, share_treated_above_controls: null },
        warnings: [notice],
      };
    }
    const propensity = propensityRanges(logit.probabilities, arms);
    const { max_control } = propensity;
    const share = treated.filter((index) => logit.probabilities[index] > max_control).length / treated.length;
    const isFailed = share > LARGE_SHARE || max_control >= TRIMMED_PROPENSITY || logit.isSeparated;
    return {
      status: isFailed ? 'fail' : sizeOf(worst) > LARGE_DIFFERENCE ? 'warn' : 'pass',
      summary: `${imbalance} ${formatPercent(share, 2)} of the treated are likelier to be treated than any control.${logit.isSeparated ? ' The covariates predict the group of some units exactly.' : ''}`,
      details: {
        balance,
        max_abs_std_difference,
        propensity,
        share_treated_above_controls: share,
      },
    };
  },
});
