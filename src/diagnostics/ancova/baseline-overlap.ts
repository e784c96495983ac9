/** Are there untreated units that started where the treated did? Beyond them, the estimate only extends a line. */
import { z } from 'zod';
import { formatNumber, formatPercent } from '../../common/text.js';
import { range, sum } from '../../numerics/vectors.js';
import { defineCheck } from '../check.js';
import { WITH_BASELINES } from './sample.js';

const MUCH = 0.25;
/** Of like groups, 2 / (n + 1) of the treated lie beyond the range of n controls. Three times that is rare. */
const RARE_MULTIPLE = 3;

export const baselineOverlap = defineCheck({
  name: 'baseline_overlap',
  code: 'baselines_do_not_overlap',
  takes: WITH_BASELINES,
  probe: { isMain: false },
  title: 'Starting levels in common',
  step: 'assumptions',
  assumption: 'overlap',
  question: 'Are there untreated units with baselines like those of the treated?',
  needs: 'An `ancova` fit.',
  verdicts: `\`warn\` if over ${formatPercent(MUCH)} of the treated's weight lies beyond the controls' baselines, and over ${RARE_MULTIPLE} times what chance gives; else \`pass\`.`,
  returns: "`share_outside`, and the controls' range of baselines as `control_least` and `control_greatest`.",
  concerns: {},
  options: z.strictObject({}),
  needsRows: true,
  isCheap: true,
  citations: ['imbens2015'],
  obstacle: () => undefined,
  suggest: () => undefined,

  run({ sample: { baseline, treatment, weights } }) {
    const ofControls = baseline.filter((_, row) => treatment[row] === 0);
    const [least, greatest] = range(ofControls);
    const treatedWeights = weights.map((weight, row) => weight * treatment[row]);
    const outside = treatedWeights.filter((_, row) => baseline[row] < least || baseline[row] > greatest);
    const share = sum(outside) / sum(treatedWeights);
    const byChance = 2 / (ofControls.length + 1);

    const details = { share_outside: share, control_least: least, control_greatest: greatest };
    const percent = formatPercent(share);
    const summary = `${percent} of the treated's weight has a baseline outside the controls' range, ${formatNumber(least, 3)} to ${formatNumber(greatest, 3)}.`;
    const fact = `${percent} of the treated started at a level that no untreated {unit} had.`;
    if (share <= Math.max(MUCH, RARE_MULTIPLE * byChance)) {
      const reader = share > MUCH ? fact : 'Most of the treated started at levels that untreated {units} had too.';
      return { status: 'pass', summary, reader, details };
    }
    const reader = `${fact} For them nothing is compared: the estimate extends a straight line, and is wrong if the true one bends.`;
    return { status: 'warn', summary, reader, details };
  },
});
