/** On staggered starts, a regression also compares later adopters with earlier ones (Goodman-Bacon 2021). */
import { context, major } from '../../common/finding.js';
import { findEstimator } from '../../estimators/table.js';
import { sumByGroup } from '../../numerics/grouping.js';
import { gatherNumbers, mean } from '../../numerics/vectors.js';
import { notApplicable } from '../check.js';
import { noiseOf } from '../precision.js';
import { defineProbe, describeMove, movesOverHalf } from './probe.js';
import type { ProbedStudy } from './probed-study.js';
import { proportionalFit } from './row-effects.js';

/** The regression's own average of the effects, from comparisons with untreated rows alone. */
function robustEstimate({ result, comparison, rowEffects }: ProbedStudy): number {
  const { rows, treatedWeights, residuals } = rowEffects;
  const { estimator, options } = result.request;
  const { panel, periods, start, isMultiplicative } = comparison;
  const byEventTime = findEstimator(estimator).effects?.averaging?.(options)?.over === 'event_times';
  const codes = rows.map((row) => (byEventTime ? Math.max(0, periods.codes[row] - start[row]) : 0));
  const groups = { codes, size: periods.size };
  const totalsOf = (values: Float64Array): Float64Array => sumByGroup(groups, treatedWeights, values);
  const weights = sumByGroup(groups, treatedWeights);
  if (!isMultiplicative)
    return mean(
      totalsOf(residuals)
        .map((total, at) => total / weights[at])
        .filter(Number.isFinite),
    );
  const predicted = totalsOf(gatherNumbers(proportionalFit(comparison).fitted, rows));
  const observed = totalsOf(gatherNumbers(panel.outcome, rows));
  return mean(observed.map((total, at) => Math.log(total / predicted[at])).filter(Number.isFinite));
}

export const estimatorBias = defineProbe<{ estimate: number; adjusted_estimate: number; is_outside_interval: boolean }>(
  {
    name: 'estimator_bias',
    code: 'estimator_bias',
    title: 'Comparisons with those already treated',
    step: 'estimator_selection',
    assumption: 'equal_effects',
    question: 'Does this regression differ much from an estimator that compares the treated with untreated rows only?',
    needs: 'A linear or Poisson regression on staggered starts.',
    verdicts:
      '`warn` if the two differ by over half of the estimate, and by more than its standard error; else `pass`.',
    returns:
      "The fit's `estimate`, and `adjusted_estimate`, which is imputed from the untreated rows with the same effects and covariates, and whether that `is_outside_interval` of the fit.",
    citations: ['goodmanBacon2021', 'borusyak2024'],
    obstacle({ request, design, target }) {
      const hasCaveat = typeof findEstimator(request.estimator).supports.staggered === 'string';
      if (request.options.trends_linear)
        return 'The quick imputation has no unit trends, so it would answer another question.';
      if (!hasCaveat || design.cohorts.length < 2) return 'This fit makes no comparisons with already-treated units.';
      return target.scale === 'log_odds' ? 'No estimator that avoids such comparisons gives log odds.' : undefined;
    },
    // The verdict has measured what the warning could only suppose.
    revise(finding, { status, reader, details }) {
      if (finding.code !== 'staggered_design' || status !== 'pass') return undefined;
      return details.is_outside_interval && reader ? major('equal_effects', reader) : context('equal_effects');
    },

    run(study) {
      const { result } = study;
      const adjusted = robustEstimate(study);
      if (!Number.isFinite(adjusted)) return notApplicable('No treated row has an untreated one to be compared with.');
      const { estimate, ci_lower: lower, ci_upper: upper } = result.tables.overall;
      const isOutside = adjusted < (lower ?? -Infinity) || adjusted > (upper ?? Infinity);
      const details = { estimate: estimate ?? 0, adjusted_estimate: adjusted, is_outside_interval: isOutside };
      const move = describeMove(result, adjusted);
      const summary = `With comparisons against untreated rows only, ${move.agent}.`;
      const reader = `This method also compares later adopters with {units} that were already treated, which distorts it when the effect changes over time. Compared only with {units} that were still untreated, ${move.reader}.`;
      if (movesOverHalf(result, adjusted) && Math.abs(details.estimate - adjusted) > noiseOf(result.tables.overall))
        return { status: 'warn', summary, reader, details };
      const harmless = 'Comparing only with {units} that were still untreated would not change the conclusion.';
      return { status: 'pass', summary, reader: isOutside ? reader : harmless, details };
    },
  },
);
