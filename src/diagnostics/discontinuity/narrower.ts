/** A bend in the outcome can pass for a jump, and then the jump shrinks as the fit moves closer to the cutoff. */
import { formatPValue } from '../../common/text.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { notApplicable } from '../check.js';
import { describeMove, movesOverHalf, SHOWN } from '../probes/probe.js';
import { defineCutoffProbe } from './study.js';

export const halfBandwidth = defineCutoffProbe({
  name: 'half_bandwidth',
  code: 'depends_on_bandwidth',
  title: 'Closer to the cutoff',
  step: 'assumptions',
  assumption: 'model',
  question: 'Does the estimate hold with only the rows nearest to the cutoff?',
  needs: 'A `regression_discontinuity` fit with a standard error.',
  verdicts:
    'It halves both bandwidths, and corrects the bias. `warn` if that moves the estimate by over half, and beyond chance (p < 0.01).',
  returns: '`adjusted_estimate` and its `se` at half the bandwidths, and the `p_value` of the move.',
  citations: ['calonico2014'],
  obstacle: ({ tables }) => (tables.overall.se === null ? 'The fit has no standard error.' : undefined),

  run(study) {
    const narrow = study.refit({ shareOfBandwidth: 0.5 });
    if (!narrow) return notApplicable('Too few distinct values lie within half the bandwidth.');
    const adjusted = narrow.biasCorrected;
    const move = adjusted - (study.result.tables.overall.estimate ?? 0);
    // The two fits share their nearest rows, so the narrower one's standard error is more than that of their difference.
    const se = Math.sqrt(narrow.variance);
    const details = { adjusted_estimate: adjusted, se, p_value: twoSidedPValue(move / se, null) };
    const { agent, reader } = describeMove(study.result, adjusted);
    const summary = `At half the bandwidth, and corrected for bias, ${agent} (${formatPValue(details.p_value)}).`;
    const told = `With only the {units} nearest to the cutoff, ${reader}`;
    const isLarge = movesOverHalf(study.result, adjusted);
    if (isLarge && details.p_value < SHOWN)
      return {
        status: 'warn',
        summary,
        reader: `${told}. A bend in the outcome may have been taken for an effect.`,
        details,
      };
    return {
      status: 'pass',
      summary,
      reader: `${told}, a move ${isLarge ? 'that chance can explain' : 'of less than half'}.`,
      details,
    };
  },
});
