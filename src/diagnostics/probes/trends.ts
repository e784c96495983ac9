/** The two probes of parallel trends. Each has one degree of freedom, however many periods lie before the start. */
import { formatNumber, formatPValue } from '../../common/text.js';
import { assumesParallelTrends, weighsDonors } from '../../estimators/result-facts.js';
import type { PanelResult } from '../../estimators/run.js';
import { waldEffects } from '../../inference/effects.js';
import { type CheckOutcome, notApplicable } from '../check.js';
import { N_DIP_BASELINE, type Shape } from './earlier-gap.js';
import { defineProbe, describeMove, movesOverHalf, NOT_REFITTED, removesOverHalf, SHOWN, SUGGESTED } from './probe.js';
import type { ProbedStudy } from './probed-study.js';
import type { Test } from './untreated-model.js';

const NEEDS = 'Two periods or more before the start, in a design that compares the trends of whole groups.';
const VERDICTS =
  '`fail` if p is under 0.01 and allowing for it removes over half of the estimate; `warn` if p is under 0.10 and allowing for it moves the estimate by over half; else `pass`.';
const RETURNS =
  "its `se`, `df` and `p_value`; the fit's `estimate`; and `adjusted_estimate`, which allows for it where p is under 0.10.";

type GapDetails = Record<'se' | 'df' | 'p_value' | 'estimate', number> & { adjusted_estimate: number | null };

function obstacle(result: PanelResult): string | undefined {
  if (weighsDonors(result) || !assumesParallelTrends(result))
    return 'This fit builds its own comparison, so the trend of the untreated as a whole does not bear on it.';
  return result.design.periodRange
    ? undefined
    : 'A 2x2 comparison has one period before the start, and so no earlier trend.';
}

/** Whether a size of the shape within its 95% interval would leave none of an estimate that is itself clear of 0. */
function couldHideAll(study: ProbedStudy, shape: Shape, { estimate: size, se, df }: Test): boolean {
  const { estimate, p_value: pValue } = study.result.tables.overall;
  if (estimate === null || (pValue ?? 1) >= study.result.request.alpha) return false;
  const { ci_lower: lower, ci_upper: upper } = waldEffects(0.05, df)(size, se);
  const worst = estimate > 0 ? upper : lower;
  return worst !== null && (study.estimateWithout(shape.values, worst) ?? estimate) * estimate <= 0;
}

/** How a probe tells of its shape, given its size. */
interface Wording {
  /** For the agent, whatever was found. */
  measured(size: string): string;
  /** For the reader, where it is a reason. `isShown` where chance is no likely cause. */
  seen(direction: number, isShown: boolean): string;
  /** It leads to "the estimate goes from ...". */
  allowing: string;
  /** Where it is seen, but is too small to be a reason. */
  slight: string;
  absent: string;
  /** Where nothing was seen, but the test was too weak to mean much. */
  weak?: string;
}

function probeShape<Name extends string>(
  study: ProbedStudy,
  shape: Shape,
  name: Name,
  wording: Wording,
): CheckOutcome<GapDetails & Record<Name, number>> {
  const { result, comparison } = study;
  const { test } = shape;
  if (!test) return notApplicable('The periods before the start are too few, or rest on too few clusters, to show it.');
  const { estimate: size, se, df, pValue } = test;
  const adjusted = pValue < SUGGESTED ? study.estimateWithout(shape.values, size) : null;
  const details = {
    ...({ [name]: size } as Record<Name, number>),
    se,
    df,
    p_value: pValue,
    estimate: result.tables.overall.estimate ?? 0,
    adjusted_estimate: adjusted,
  };
  const scale = comparison.isMultiplicative ? ' in logs' : '';
  const measured = `${wording.measured(formatNumber(size, 3) + scale)} (${formatPValue(pValue)}).`;
  if (adjusted === null) {
    const limit = wording.weak && couldHideAll(study, shape, test) ? wording.weak : undefined;
    const reader = pValue < SUGGESTED ? undefined : wording.absent;
    const summary = limit ? `${measured} ${limit}` : measured;
    return { status: 'pass', summary, reader, limit, details, warnings: [NOT_REFITTED] };
  }

  const move = describeMove(result, adjusted);
  const summary = `${measured} ${wording.allowing}, ${move.agent}.`;
  if (shape.isExplained())
    return { status: 'pass', summary: `${summary} The other shape of the earlier gap accounts for this.`, details };
  const reader = `${wording.seen(Math.sign(size), pValue < SHOWN)} ${wording.allowing}, ${move.reader}.`;
  if (pValue < SHOWN && removesOverHalf(result, adjusted)) return { status: 'fail', summary, reader, details };
  if (movesOverHalf(result, adjusted)) return { status: 'warn', summary, reader, details };
  return { status: 'pass', summary, reader: `${wording.slight} ${wording.allowing}, ${move.reader}.`, details };
}

export const trendSlope = defineProbe({
  name: 'trend_slope',
  code: 'diverging_trends',
  isMain: true,
  title: 'Drift before the start',
  step: 'parallel_trends',
  assumption: 'parallel_trends',
  question:
    'Was the gap between the groups already widening or closing before the start, and would that account for the estimate?',
  needs: NEEDS,
  verdicts: VERDICTS,
  returns: `The \`slope\` of the gap for each unit of event time, with ${RETURNS}`,
  citations: ['roth2022'],
  obstacle: (result) =>
    result.request.options.trends_linear
      ? 'This fit gives each unit a trend of its own, so a steady drift does not bear on it.'
      : obstacle(result),
  run(study) {
    const { dose } = study.comparison;
    const [one, other] = dose.includes(0)
      ? ['the treated {units}', 'the others']
      : ['the {units} that were treated sooner or more', 'the others'];
    return probeShape(study, study.earlierGap.slope, 'slope', {
      measured: (size) => `Before the start, the gap between the groups changed by ${size} for each unit of event time`,
      seen: (direction, isShown) =>
        `Before the start, the outcome of ${one} ${isShown ? 'was' : 'may have been'} already ${direction > 0 ? 'rising' : 'falling'} relative to ${other}.`,
      allowing: 'Allowing for that drift to go on',
      slight: 'There are signs of a drift between the groups before the start, but it is small beside the estimate.',
      absent: 'Before the start, the gap between the groups showed no steady drift beyond what chance would give.',
      weak: 'The data from before the start is too short or too noisy to rule out a drift between the groups that would account for the whole estimate.',
    });
  },
});

export const dipBeforeStart = defineProbe({
  name: 'dip_before_start',
  code: 'dip_before_start',
  isMain: true,
  title: 'The last period before the start',
  step: 'parallel_trends',
  assumption: 'no_anticipation',
  question:
    'Was the last untreated period unusual for the treated, as when they were picked for a bad period or reacted early?',
  needs: NEEDS,
  verdicts: VERDICTS,
  returns: `The \`dip\`, which is the gap in the last untreated period less its mean in up to ${N_DIP_BASELINE} before, with ${RETURNS}`,
  citations: ['ashenfelter1978'],
  obstacle,
  run: (study) =>
    probeShape(study, study.earlierGap.dip, 'dip', {
      measured: (size) =>
        `In the last untreated period, the gap between the groups differed by ${size} from the periods before it`,
      seen: (direction, isShown) =>
        `In the last {period} before the start, the outcome of the treated {units} ${isShown ? 'was' : 'may have been'} unusually ${direction > 0 ? 'high' : 'low'}. Either they were picked because of that {period}, and would have returned to normal anyway, or they reacted in anticipation.`,
      allowing: 'Measured from the earlier periods instead',
      slight:
        'There are signs that the last {period} before the start was unusual, but not enough to account for the estimate.',
      absent: 'The last {period} before the start was not unusual for the treated {units}.',
    }),
});
