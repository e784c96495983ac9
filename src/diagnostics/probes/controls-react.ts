/** If the treatment reaches some controls and not others, the controls split apart when it starts. */
import { effectInUnits } from '../../common/finding.js';
import { counted, formatNumber, formatPValue } from '../../common/text.js';
import { upperTail } from '../../numerics/distributions.js';
import { range } from '../../numerics/vectors.js';
import { notApplicable } from '../check.js';
import { defineProbe } from './probe.js';
import type { ControlChanges } from './probed-study.js';

const MIN_CONTROLS = 20;
/** "Far more": the variance of the changes at the start, over the largest at an earlier date. */
const FAR_MORE = 1.5;
/** It is strict, because heavy tails make single changes large. */
const SIGNIFICANT = 0.001;

/** A paired t test that a control moves further at the start than it did on average at the earlier dates. */
function pValueOfSplit({ excess: { count, mean, spread } }: ControlChanges): number {
  if (count < MIN_CONTROLS) return 1;
  const se = spread / Math.sqrt(count - 1);
  return se > 0 ? upperTail(mean / se, count - 1) : 1;
}

export const controlsReact = defineProbe({
  name: 'controls_react',
  code: 'controls_react',
  title: 'Whether the untreated were affected',
  step: 'assumptions',
  assumption: 'no_spillover',
  question: 'Did the never treated split apart at the start, as they would if the treatment reached some of them?',
  needs: `${MIN_CONTROLS} never-treated units or more, and two periods before the start.`,
  verdicts: `\`warn\` if the variance of their changes at the start is ${FAR_MORE} times the largest at an earlier date, with p under ${SIGNIFICANT}; else \`pass\`.`,
  returns:
    "The `variance_ratio` and its `p_value`, the `spread` of the controls' changes at each date in `rows`, and where it warns `estimates_by_half`: refits against the half of the controls that rose most, and the half that fell most.",
  citations: [],

  run(study) {
    const { comparison } = study;
    const { periods } = comparison;
    const controls = study.controls();
    if (!controls || controls.size < MIN_CONTROLS)
      return notApplicable(`It needs ${MIN_CONTROLS} never-treated units or more that are followed over time.`);
    const { dates } = controls;
    if (!dates) return notApplicable('It needs two periods before the first start.');

    const widest = controls.widest(dates);
    const { spread, earlierSpreads } = widest;
    const usual = range(earlierSpreads)[1];
    if (!(usual > 0 && spread >= 0)) return notApplicable('The never treated have no changes of their own to compare.');
    const ratio = (spread / usual) ** 2;
    const pValue = Math.min(1, dates.starts.length * pValueOfSplit(widest));
    const isSplit = ratio >= FAR_MORE && pValue < SIGNIFICANT;
    const halves = isSplit ? widest.estimatesByHalf() : [];
    const rows = [
      ...dates.earlier.map((date, at) => ({
        period: periods.labels[date],
        spread: earlierSpreads[at],
        is_start: false,
      })),
      { period: periods.labels[widest.date], spread, is_start: true },
    ].filter((row) => Number.isFinite(row.spread));
    const details = { variance_ratio: ratio, p_value: pValue, estimates_by_half: halves, rows };

    const summary = `Across the start, the changes of the ${counted(controls.size, 'never-treated unit')} varied ${formatNumber(ratio, 2)} times as much as at any earlier date (${formatPValue(pValue)}).`;
    if (!isSplit)
      return {
        status: 'pass',
        summary,
        reader: `The untreated {units}${comparison.isReached ? ' far from the treated' : ''} did not split apart at the start.`,
        details,
      };
    const [least, greatest] = range(halves);
    const hasRange = halves.length === 2;
    const reader = `When the treatment started, the untreated {units} split apart far more than they had at any earlier date. Some of them may have been affected too, and are then no fair comparison.${hasRange ? ` Depending on which half of them is used, the estimate is anywhere from ${effectInUnits(least)} to ${effectInUnits(greatest)}.` : ''}`;
    const byHalf = hasRange
      ? ` Against one half of them or the other, the estimate is ${formatNumber(least, 3)} or ${formatNumber(greatest, 3)}.`
      : '';
    return { status: 'warn', summary: summary + byHalf, reader, details };
  },
});
