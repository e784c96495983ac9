/** Whether the rows that the estimate speaks for have counterparts in each arm. */
import { effectInUnits } from '../../common/finding.js';
import { formatNumber, formatPercent } from '../../common/text.js';
import { armsOf, propensityRanges } from '../../estimators/propensity-weighting/balance.js';
import { weightedEffect } from '../../estimators/propensity-weighting/effect.js';
import { balancingWeights, effectiveRows } from '../../estimators/propensity-weighting/weights.js';
import { sum } from '../../numerics/vectors.js';
import { defineWeightingProbe } from './probe.js';

/** The share of the target that may lack a counterpart. */
const LARGE_SHARE = 0.15;
/** An arm is too thin when weighting leaves it worth fewer rows than this, and under `THIN_SHARE` of its own. */
const FEW_ROWS = 10;
const THIN_SHARE = 0.1;
/** Rows with the same covariates may differ in their propensity by rounding. */
const ROUNDING = 1e-9;

interface SupportDetails extends Record<string, unknown> {
  share_without_counterpart: number;
  least_effective_n: number;
  estimate: number;
  overlap_estimate: number;
}

export const commonSupport = defineWeightingProbe<SupportDetails>({
  name: 'common_support',
  title: 'Counterparts in the other group',
  code: 'poor_overlap',
  assumption: 'overlap',
  question: 'Do the rows that the estimate speaks for have counterparts in both arms?',
  verdicts:
    "`warn` if over 15% of the target's weight has a propensity outside one arm's range, or if weighting leaves an arm worth under 10 rows and under a tenth of its own; else `pass`.",
  returns:
    '`share_without_counterpart`, `least_effective_n`, `estimate`, and `overlap_estimate`, which is that of `ipw` under overlap weights and has another target.',
  citations: ['li2018'],

  run({ model, weights, estimate }) {
    const { probabilities } = model.propensity;
    const arms = armsOf(model.sample.treatment);
    const ranges = propensityRanges(probabilities, arms);
    const lowest = Math.max(ranges.min_treated, ranges.min_control) - ROUNDING;
    const highest = Math.min(ranges.max_treated, ranges.max_control) + ROUNDING;
    const isAlone = (row: number): boolean => probabilities[row] < lowest || probabilities[row] > highest;
    const share = sum(weights.target.shares.filter((_, row) => isAlone(row)));
    const sizes = (['treated', 'controls'] as const).map((arm) => ({
      nRows: arms[arm].length,
      worth: effectiveRows(weights[arm]),
    }));
    const thin = sizes.find(({ nRows, worth }) => worth < Math.min(FEW_ROWS, THIN_SHARE * nRows));
    const whereBothAre = weightedEffect(model, balancingWeights(model, 'overlap'), 'ipw').value;
    const details = {
      share_without_counterpart: share,
      least_effective_n: Math.min(...sizes.map(({ worth }) => worth)),
      estimate,
      overlap_estimate: whereBothAre,
    };

    const summary = `${formatPercent(share, 2)} of the target has a propensity outside the other arm's range, and the thinner arm is worth ${formatNumber(details.least_effective_n, 2)} rows. Under overlap weights the estimate is ${formatNumber(whereBothAre, 3)}, against ${formatNumber(estimate, 3)}.`;
    const covered = `${formatPercent(1 - share, 2)} of the {units} that the estimate speaks for have a counterpart in the other group.`;
    if (share <= LARGE_SHARE && !thin) return { status: 'pass', summary, reader: covered, details };
    const fault =
      thin && share <= LARGE_SHARE
        ? `So few {units} in one group resemble the other that its ${thin.nRows} are worth about ${Math.round(thin.worth)}.`
        : `Only ${covered} For the rest, the comparison is a guess from unlike {units}.`;
    return {
      status: 'warn',
      summary: `${summary} The option trim, or the estimand "overlap", keeps to the rows that can be compared.`,
      reader: `${fault} Among those that could have gone either way, the estimate is ${effectInUnits(whereBothAre)}.`,
      details,
    };
  },
});
