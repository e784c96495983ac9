/** Several instruments give several estimates of one effect. That they agree is all that data can say of exclusion. */
import { z } from 'zod';
import { counted, formatNumber, formatPValue } from '../../common/text.js';
import { areWeak } from '../../estimators/instrumental-variable/details.js';
import { defineCheck, notApplicable } from '../check.js';
import { SHOWN } from '../probes/probe.js';
import { instrumentsOf, WITH_INSTRUMENTS } from './sample.js';

const DOUBTED = 0.05;
const NO_TEST = 'It needs two instruments or more, and enough clusters to test them together.';

export const instrumentAgreement = defineCheck({
  name: 'instrument_agreement',
  code: 'instruments_disagree',
  takes: WITH_INSTRUMENTS,
  probe: { isMain: true },
  title: 'Agreement of the outside influences',
  step: 'assumptions',
  assumption: 'exclusion',
  question: 'Do the instruments point to the same effect?',
  needs: 'An `instrumental_variable` fit with two instruments or more.',
  verdicts: `\`fail\` if \`p_value\` is under ${SHOWN}, \`warn\` if under ${DOUBTED}; else \`pass\`.`,
  returns:
    "`statistic`, the least Anderson-Rubin Wald statistic of any effect (Hansen's J), with its `df` and `p_value`.",
  concerns: {},
  options: z.strictObject({}),
  isCheap: true,
  citations: ['anderson1949'],
  obstacle: (result) => (instrumentsOf(result).overidentification ? undefined : NO_TEST),
  suggest: () => undefined,

  run({ result }) {
    const found = instrumentsOf(result);
    const details = found.overidentification;
    if (!details) return notApplicable(NO_TEST);
    const test = `J = ${formatNumber(details.statistic, 3)} on ${counted(details.df, 'restriction')}, ${formatPValue(details.p_value)}`;
    if (details.p_value >= DOUBTED) {
      return {
        status: 'pass',
        summary: `The instruments do not disagree beyond chance (${test}). A flaw that they share would not show.`,
        reader: areWeak(found)
          ? 'The outside influences do not disagree about the effect, but they are too weak for that to mean much.'
          : 'The outside influences point to the same effect, though a flaw that they share would not show.',
        details,
      };
    }
    return {
      status: details.p_value < SHOWN ? 'fail' : 'warn',
      summary: `The instruments point to different effects (${test}). Fit each alone, with the others as covariates, to see how far.`,
      reader:
        'The outside influences point to different effects. Either one of them reaches the outcome by another path, or they move {units} whose effects differ, and the estimate is a mix of those.',
      details,
    };
  },
});
