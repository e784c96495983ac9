/** Groups that start at different levels cannot have parallel trends both in the outcome's units and in percent (Roth and Sant'Anna 2023). */
import { formatNumber } from '../../common/text.js';
import { assumesParallelTrends, weighsDonors } from '../../estimators/result-facts.js';
import { findEstimator } from '../../estimators/table.js';
import { dot, range, sum } from '../../numerics/vectors.js';
import { notApplicable } from '../check.js';
import { isUntreated } from './comparison.js';
import { defineProbe, describeMove, NOT_REFITTED, removesOverHalf, SHOWN, SUGGESTED, WORTH_A_REFIT } from './probe.js';
import type { Growth, ProbedStudy } from './probed-study.js';

/** The mean outcome of each side before anyone is treated; NaN for a side that has no such row. */
function startingLevels({ comparison }: ProbedStudy): { treated: number; control: number } {
  const { fitted: panel, periods, onset, dose } = comparison;
  const [firstOnset] = range(onset.filter((period) => period > 0));
  const levelOf = (isTreatedSide: boolean): number => {
    const counts = (row: number): boolean =>
      (dose[row] !== 0) === isTreatedSide && periods.codes[row] < firstOnset && isUntreated(comparison, row);
    const weights = Float64Array.from(panel.weights, (weight, row) => (counts(row) ? weight : 0));
    return dot(weights, panel.outcome) / sum(weights);
  };
  return { treated: levelOf(true), control: levelOf(false) };
}

/** The periods before the start reject equal growth in percent, and do not reject equal changes. */
function earlierPeriodsFavourLevels({ earlierGap }: ProbedStudy, growth: Growth): boolean {
  const { test } = earlierGap.slope;
  if (!test || test.pValue < SUGGESTED) return false;
  return (growth.slopeTest()?.pValue ?? 1) < SHOWN;
}

export const scaleDependence = defineProbe({
  name: 'scale_dependence',
  code: 'scale_dependent',
  title: 'Amounts or percentages',
  step: 'sensitivity',
  assumption: 'parallel_trends',
  question: 'Do the groups start at such different levels that equal growth in percent would account for the estimate?',
  needs: 'A linear fit of an outcome that is never negative.',
  verdicts:
    '`warn` if equal growth in percent would remove over half of the estimate, unless the periods before the start reject it and do not reject equal changes; else `pass`.',
  returns:
    "`treated_level` and `control_level` before any start, the fit's `estimate`, and `adjusted_estimate`, which assumes equal growth in percent.",
  citations: ['roth2023'],
  obstacle(result) {
    const { estimator, options } = result.request;
    if (
      findEstimator(estimator).refits?.nonlinearFamily?.(options) ||
      (!assumesParallelTrends(result) && !weighsDonors(result))
    )
      return 'This fit does not assume equal changes in the level of the outcome.';
    return weighsDonors(result) ? 'This fit matches the growth of its comparison to that of the treated.' : undefined;
  },

  run(study) {
    const { result } = study;
    const growth = study.growth();
    if (!growth) return notApplicable('The outcome has negative values, so it has no growth in percent.');
    const { treated, control } = startingLevels(study);
    const adjusted = growth.share > WORTH_A_REFIT ? growth.estimate() : null;
    const details = {
      treated_level: Number.isFinite(treated) ? treated : null,
      control_level: Number.isFinite(control) ? control : null,
      estimate: result.tables.overall.estimate ?? 0,
      adjusted_estimate: adjusted,
    };
    const levels = Number.isFinite(treated + control)
      ? `The treated {units} started at ${formatNumber(treated, 3)} on average, and the others at ${formatNumber(control, 3)}.`
      : 'The {units} started at different levels.';
    const absent = 'Comparing growth in percent, and not in amounts, would leave most of the estimate.';
    if (adjusted === null)
      return { status: 'pass', summary: absent, reader: absent, details, warnings: [NOT_REFITTED] };

    const move = describeMove(result, adjusted);
    const supposing = 'If all would have grown by the same percentage, and not by the same amount';
    const summary = `${levels.replaceAll('{units}', 'units')} ${supposing}, ${move.agent}.`;
    if (!removesOverHalf(result, adjusted)) return { status: 'pass', summary, reader: absent, details };
    if (earlierPeriodsFavourLevels(study, growth)) {
      const reader =
        'Before the start the groups changed by the same amounts, and not by the same percentages, which is what the estimate assumes.';
      return { status: 'pass', summary: `${summary} ${reader}`, reader, details };
    }
    return { status: 'warn', summary, reader: `${levels} ${supposing}, ${move.reader}.`, details };
  },
});
