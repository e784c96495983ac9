import { context, critical, type Finding, major, minor, warn } from '../../common/finding.js';
import { counted, formatNumber } from '../../common/text.js';

/** It is strict, because the test takes the noise as independent and of one size. */
const REJECTION_LEVEL = 0.001;

/** It is critical because the data cannot tell whether this is a case in which the interval covers. */
const SELECTION_IGNORED = warn(
  'selection_ignored',
  "The intervals and p-values take the selected terms as known, and ignore the penalty's shrinkage, so they are too narrow. In simulations the 95% interval of the overall effect covered about 90% of the time when effects were large, and about 60% when all were small. compare_estimators sets this fit beside wooldridge, which selects nothing.",
  null,
  critical(
    'measured_error',
    'The interval is too narrow: the method merges effects that look alike, and then takes that choice as certain. In simulations with small effects, its 95% interval missed the truth about four times in ten.',
  ),
);

export const SINGULAR_SELECTION = warn(
  'singular_selection',
  'The selected terms are collinear, as when a cohort has no more units than covariates, so every se, p-value and interval is null.',
  null,
  major('measured_error', 'The model kept more terms than the data can tell apart, so no effect has an interval.'),
);

function zeroNotices(nZeroCells: number, nCells: number): Finding[] {
  if (nZeroCells === 0) return [];
  const message = `The penalty set ${nZeroCells} of ${counted(nCells, 'cohort-period effect')} to exactly 0. These, and any mean of them alone, have a null se, p-value and interval. That is no evidence of no effect: the penalty also removes real effects that are small beside the noise.`;
  const concern =
    nZeroCells === nCells
      ? critical(
          'measured_error',
          'The method set the effect to exactly zero, as it does with any effect that is small beside the noise. That is no evidence of no effect.',
        )
      : minor(
          'measured_error',
          'The method set some of the effects to exactly zero, as it does with any that is small beside the noise. That is no evidence of no effect there.',
        );
  return [warn('effects_fused_to_zero', message, nZeroCells, concern)];
}

export function selectionNotices(nZeroCells: number, nCells: number): Finding[] {
  const { code, message } = SELECTION_IGNORED;
  // With every effect at 0, the reader has no interval to be warned of.
  const ignored = nZeroCells < nCells ? SELECTION_IGNORED : warn(code, message, null, context('measured_error'));
  return [...zeroNotices(nZeroCells, nCells), ignored];
}

export function rejectionNotices(pValue: number): Finding[] {
  if (pValue >= REJECTION_LEVEL) return [];
  const message = `The selected terms fit far worse than all terms do (F test, p ${formatNumber(pValue, 2)}), so the penalty removed a difference that is real, and the effects may be biased by many standard errors. wooldridge keeps every term.`;
  const reader =
    'The method merged effects or trends that the data shows to be different, so the estimate may be off by much more than its interval.';
  return [warn('fusion_rejected', message, pValue, critical('sparse_effects', reader))];
}
