/** The probe of a fit that weighs donors. Its weights were chosen to fit the earlier periods, so some of those are held back. */
import { ToolError } from '../../common/errors.js';
import { effectInUnits } from '../../common/finding.js';
import { counted, formatNumber, formatPValue } from '../../common/text.js';
import { isAffordable } from '../../common/work.js';
import { fitMilliseconds } from '../../estimators/cost.js';
import { weighsDonors } from '../../estimators/result-facts.js';
import { refitRequest } from '../../estimators/run.js';
import { waldEffects } from '../../inference/effects.js';
import { notApplicable } from '../check.js';
import { withEarlierStarts } from '../refitting/placebos.js';
import { refitEffect } from '../refitting/refit.js';
import { hasCohorts } from '../samples.js';
import { defineProbe, describeMove, estimateOn, movesOverHalf, removesOverHalf, SHOWN, SUGGESTED } from './probe.js';

/** The last quarter of the periods before the start is held back. */
const HELD_OUT_SHARE = 0.25;

export const heldOutFit = defineProbe({
  name: 'held_out_fit',
  code: 'diverging_trends',
  isMain: true,
  title: 'A false start',
  step: 'parallel_trends',
  assumption: 'synthetic_match',
  question:
    'Does a comparison that is built from the earliest periods still track the treated just before the real start?',
  needs: 'A fit that weighs donors, and three periods or more before the start.',
  verdicts:
    '`fail` if the false effect has p under 0.01 and is over half of the estimate, with its sign; `warn` if p is under 0.10 and it is over half as large; else `pass`.',
  returns:
    "The `shift` of the false start in periods, the `false_effect` with its `se` and `p_value`, the fit's `estimate`, and `adjusted_estimate`, which is the one less the other.",
  citations: ['abadie2010'],
  obstacle: (result) =>
    weighsDonors(result) ? undefined : 'This fit does not build its comparison from the earlier periods.',

  run({ result, comparison: { fitted: panel } }) {
    const { design, request, tables, inference } = result;
    const shift = Math.max(1, Math.floor(HELD_OUT_SHARE * (design.cohorts.at(0)?.nPrePeriods ?? 0)));
    const earlier = hasCohorts(panel) ? withEarlierStarts(panel, result, shift) : undefined;
    const takes = (withInference: boolean): number => fitMilliseconds(refitRequest(result), design, withInference);
    if (!earlier || !isAffordable('check', takes(false)))
      return notApplicable(earlier ? 'Another fit would take minutes.' : 'No period is left before a false start.');

    // Where its own draws would take too long, the false effect is judged by the real fit's standard error.
    const refit = isAffordable('report', takes(true)) ? refitEffect(earlier, result) : undefined;
    if (refit instanceof ToolError) return notApplicable(`No fit with a false start can be made: ${refit.reason}.`);
    const falseEffect = refit ? refit.overall.estimate : estimateOn(earlier, result);
    const se = refit?.overall.se ?? tables.overall.se;
    if (falseEffect === null) return notApplicable('The fit with a false start has no estimate.');
    // A fit that inverts a test has a p-value, but no standard error.
    const pValue = (se === null ? refit?.overall : waldEffects(request.alpha, inference.df)(falseEffect, se))?.p_value;
    if (typeof pValue !== 'number') return notApplicable('The fit with a false start has no standard error.');

    const estimate = tables.overall.estimate ?? 0;
    const adjusted = estimate - falseEffect;
    const details = { shift, false_effect: falseEffect, se, p_value: pValue, estimate, adjusted_estimate: adjusted };
    const move = describeMove(result, adjusted);
    const summary = `With the start moved ${counted(shift, 'period')} earlier, the same method finds ${formatNumber(falseEffect, 3)} where nothing had happened (${formatPValue(pValue)}). Less that, ${move.agent}.`;
    const setting = `Tried on a false start, ${shift} ${shift === 1 ? '{period}' : '{periods}'} too early, the same method finds ${effectInUnits(falseEffect)}`;
    if (pValue >= SUGGESTED)
      return { status: 'pass', summary, reader: `${setting}, which chance alone could give.`, details };
    const reader = `${setting}, so the treated were already leaving their comparison. Less that gap, ${move.reader}.`;
    if (pValue < SHOWN && removesOverHalf(result, adjusted)) return { status: 'fail', summary, reader, details };
    return { status: movesOverHalf(result, adjusted) ? 'warn' : 'pass', summary, reader, details };
  },
});
