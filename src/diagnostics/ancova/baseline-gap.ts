/**
 * Lord (1967): where the groups start apart, a regression on the baseline expects part of the gap to close by itself, and
 * a change score expects it to last. The data cannot say which is right, so this probe warns and never fails.
 */
import { z } from 'zod';
import { effectInUnits } from '../../common/finding.js';
import { formatNumber, formatPValue } from '../../common/text.js';
import type { AncovaDetails } from '../../estimators/ancova/fit.js';
import type { Result } from '../../estimators/run.js';
import { defineCheck } from '../check.js';
import { describeMove, movesOverHalf } from '../probes/probe.js';
import { WITH_BASELINES } from './sample.js';

const BEYOND_CHANCE = 0.05;

const ancovaOf = ({ details }: Result): AncovaDetails => details as AncovaDetails;

export const baselineGap = defineCheck({
  name: 'baseline_gap',
  code: 'change_score_disagrees',
  takes: WITH_BASELINES,
  // Groups that differ lastingly can look like groups that were split by lot, so a pass does not test the assumption.
  probe: { isMain: false },
  title: 'A gap at the start',
  step: 'assumptions',
  assumption: 'same_baseline_same_outcome',
  question: 'Did the groups start so far apart that comparing their changes gives another answer?',
  needs: 'An `ancova` fit whose baseline gap has a p-value.',
  verdicts: `\`warn\` if the gap has p under ${BEYOND_CHANCE}, and the change score differs from the estimate by over half of it; else \`pass\`.`,
  returns: 'The `gap` with the covariates allowed for, its `p_value`, and the change score as `adjusted_estimate`.',
  concerns: {},
  options: z.strictObject({}),
  isCheap: true,
  citations: ['lord1967'],
  obstacle: (result) =>
    ancovaOf(result).baseline_gap.p_value === null ? 'The data cannot measure the error of the gap.' : undefined,
  suggest: () => undefined,

  run({ result }) {
    const { baseline_gap, change_score } = ancovaOf(result);
    const gap = baseline_gap.estimate ?? 0;
    const pValue = baseline_gap.p_value ?? 1;
    const change = change_score.estimate ?? 0;
    const details = { gap, p_value: pValue, adjusted_estimate: change };
    const move = describeMove(result, change);
    const summary = `The treated's baseline differs by ${formatNumber(gap, 3)} (${formatPValue(pValue)}). As a change score, ${move.agent}.`;
    const isLarge = movesOverHalf(result, change);
    if (pValue >= BEYOND_CHANCE) {
      const reader = 'The groups started no further apart than chance allows.';
      const limit = `The groups' gap at the start may be chance, but if it is real and would have lasted, ${move.reader}.`;
      return { status: 'pass', summary, reader, ...(isLarge && { limit }), details };
    }

    const start = `At the start, the treated already differed from the others by ${effectInUnits(gap)}`;
    if (!isLarge) {
      const limit = `${start}. If that gap would have lasted, ${move.reader}.`;
      return {
        status: 'pass',
        summary,
        reader: `${start}, but a lasting gap would change the estimate by less than half.`,
        limit,
        details,
      };
    }
    return {
      status: 'warn',
      summary: `${summary} Only how the treated were chosen can say which is right (Lord's paradox).`,
      reader: `${start}. The estimate assumes that this gap would have changed by itself, as gaps within each group did. If it would have lasted, ${move.reader}. The data cannot say which is right.`,
      details,
    };
  },
});
